#pragma once

#include <miscible/io/pvd.hpp>
#include <miscible/io/vtu.hpp>
#include <miscible/run/recorded_time.hpp>

#include <filesystem>
#include <optional>
#include <string>

namespace miscible {

/// An observer that writes each state it sees to NAME_vtu/00000.vtu, 00001.vtu, …, and lists them
/// in NAME.pvd, the file to open in ParaView. That can be opened while the run goes on.
class VtkSeries {
 public:
  /// `name` may hold folders and may end in ".pvd". Throws an Error if it cannot be written.
  explicit VtkSeries(const std::filesystem::path& name)
      : index_(index_path(name)),
        parent_(std::filesystem::absolute(path()).parent_path()),
        folder_(path().stem().string() + "_vtu") {
    detail::OutputFile{parent_ / next_snapshot()};
  }

  /// The PVD file.
  const std::filesystem::path& path() const { return index_.path(); }

  template <class StepperType>
  void operator()(const StepperType& stepper, const typename StepperType::State& state) {
    if (!detail::is_unrecorded(state.time, recorded_, path())) return;
    write_vtu(parent_ / next_snapshot(), stepper, state);
    index_.add(state.time, next_snapshot());
    recorded_ = state.time;
    ++count_;
  }

 private:
  static std::filesystem::path index_path(std::filesystem::path name) {
    const std::string last = name.filename().string();
    if (last.empty() || last == "." || last == "..") {
      throw InputError(
          fmt::format("VtkSeries: \"{}\" gives the series no name. Add one, as in \"{}\".",
                      name.string(), (name / "fields").string()));
    }
    detail::xml_attribute(last);  // Throws now if the index could not hold this name.
    if (name.extension() != ".pvd") name += ".pvd";
    return name;
  }

  std::string next_snapshot() const { return fmt::format("{}/{:05}.vtu", folder_, count_); }

  detail::PvdFile index_;
  std::filesystem::path parent_;
  std::string folder_;
  int count_ = 0;
  std::optional<double> recorded_;
};

}  // namespace miscible
