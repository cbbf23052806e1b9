#pragma once

// Reads a chemical equation, such as "2 H2 + O2 <=> 2 H2O".

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <miscible/core/array.hpp>
#include <miscible/core/error.hpp>
#include <miscible/model/parameter_checks.hpp>
#include <miscible/model/reaction/named_species.hpp>

namespace miscible::detail {

/// The moles of each of the model's species on the two sides of an equation.
struct Stoichiometry {
  Array<double> reactants;
  Array<double> products;
  bool reversible = false;
};

/// A name may hold digits, spaces, signs and even arrows ("2-propanol", "H+", "CH2=CH2"), so the
/// text cannot be split into words first. Each reading of a term is tried until the rest fits.
class EquationParser {
 public:
  /// Throws an InputError unless `equation` has a reading in these names.
  static Stoichiometry parse(std::string_view equation, std::span<const std::string> names) {
    const std::string text = with_plain_spaces(equation);
    EquationParser parser{names, text.size()};
    if (parser.read_terms(text, Place::start)) return std::move(parser.result_);
    throw InputError(formatted("the equation \"{}\" {}", equation,
                               has_arrow(text) ? parser.fault_ : std::string{no_arrow}));
  }

 private:
  /// What stands before a term.
  enum class Place { start, left_plus, arrow, right_plus };
  static constexpr std::size_t places = 4;

  struct Arrow {
    std::string_view text;
    bool reversible;
  };

  static constexpr const char* no_arrow =
      "has no arrow. Put \"->\" between its sides, or \"<=>\" if it runs both ways.";
  static constexpr const char* two_arrows =
      "has more than one arrow. Give each step an equation of its own.";

  EquationParser(std::span<const std::string> names, std::size_t length)
      : result_{Array<double>(names.size()), Array<double>(names.size())},
        tried_(places * (length + 1)),
        unread_at_fault_(length + 1) {
    for (const std::string& name : names) {
      // Longest first: behind all the names that are at least as long.
      std::size_t rank = names_.size();
      names_.push_back(with_plain_spaces(name));
      longest_first_.push_back(rank);
      for (; rank > 0 && names_[longest_first_[rank - 1]].size() < names_.back().size(); --rank) {
        std::swap(longest_first_[rank - 1], longest_first_[rank]);
      }
    }
    check_names(names_);
  }

  /// Reads from the start of a term to the end of the equation.
  bool read_terms(std::string_view text, Place place) {
    text = without_space(text);
    // Without this memory, names such as "A" and "A+A" would take exponential time to fail.
    if (std::exchange(tried_[places * text.size() + static_cast<std::size_t>(place)], true)) {
      return false;
    }
    const bool left = place == Place::start || place == Place::left_plus;
    // The shortest coefficient leaves the longest name: "13CO2" is an isotope if there is one.
    for (std::size_t length = 0; length <= number_length(text); ++length) {
      const std::string_view number = text.substr(0, length);
      const std::optional<double> moles = length == 0 ? 1.0 : read_number(number);
      if (!moles) continue;
      const std::string_view named = without_space(text.substr(length));
      for (const std::size_t species : longest_first_) {
        if (!named.starts_with(names_[species])) continue;
        const std::string_view rest = without_space(named.substr(names_[species].size()));
        if (!ends_term(rest)) continue;
        if (!is_positive(*moles)) {
          note_fault(text,
                     formatted("has the coefficient {} before \"{}\", but it must be positive "
                               "and finite. Leave that species out, or move it to the other "
                               "side.",
                               number, names_[species]));
        } else if (read_behind_term(rest, left)) {
          (left ? result_.reactants : result_.products)[species] += *moles;
          return true;
        }
      }
    }
    note_fault(text, why_no_term(text, place));
    return false;
  }

  bool read_behind_term(std::string_view text, bool left) {
    if (text.starts_with('+')) {
      return read_terms(text.substr(1), left ? Place::left_plus : Place::right_plus);
    }
    const Arrow* const arrow = arrow_at(text);
    if (left && arrow != nullptr) {
      result_.reversible = arrow->reversible;
      return read_terms(text.substr(arrow->text.size()), Place::arrow);
    }
    if (!left && text.empty()) return true;
    note_fault(text, left ? no_arrow : two_arrows);
    return false;
  }

  /// The reading that got furthest is most likely the one that was meant.
  void note_fault(std::string_view unread, std::string fault) {
    if (unread.size() >= unread_at_fault_) return;
    unread_at_fault_ = unread.size();
    fault_ = std::move(fault);
  }

  std::string why_no_term(std::string_view text, Place place) const {
    if (!ends_term(text)) {
      const std::string_view term = first_term(text);
      const std::size_t length = number_length(term);
      if (!read_number(term.substr(0, length))) return unknown_species_text(term, names_);
      if (length == term.size()) {
        return formatted("has the coefficient {} without a species. Put a name behind it.", term);
      }
      // The digits of "2-butanol" and "1,4-dioxane" belong to the name.
      const bool in_name = term[length] == '-' || term[length] == ',';
      return unknown_species_text(in_name ? term : without_space(term.substr(length)), names_);
    }
    if (text.starts_with('+') || place == Place::left_plus || place == Place::right_plus) {
      return "has a \"+\" that does not stand between two species. Remove it, or add the species.";
    }
    if (place == Place::arrow && !text.empty()) return two_arrows;
    return formatted("has nothing on its {} side. Name at least one species on each side.",
                     place == Place::start ? "left" : "right");
  }

  /// A guess, for a message. A plus that joins nothing is a charge.
  static std::string_view first_term(std::string_view text) {
    std::size_t end = 1;
    while (!ends_term(text.substr(end))) ++end;
    if (text[end - 1] == ' ') return text.substr(0, end - 1);
    while (text.substr(end).starts_with('+') && ends_term(without_space(text.substr(end + 1)))) {
      ++end;
    }
    return text.substr(0, end);
  }

  static bool ends_term(std::string_view text) {
    return text.empty() || text.starts_with('+') || arrow_at(text) != nullptr;
  }

  static const Arrow* arrow_at(std::string_view text) {
    // The last two are → and ⇌, as bytes, which no compiler's character set can change.
    static constexpr Arrow arrows[] = {
        {"->", false},  {"=>", false},  {"<=>", true},           {"<->", true},         {"=", true},
        {"-->", false}, {"<-->", true}, {"\xE2\x86\x92", false}, {"\xE2\x87\x8C", true}};
    for (const Arrow& arrow : arrows) {
      if (text.starts_with(arrow.text)) return &arrow;
    }
    return nullptr;
  }

  static bool has_arrow(std::string_view text) {
    while (!text.empty() && arrow_at(text) == nullptr) text.remove_prefix(1);
    return !text.empty();
  }

  /// The most that a coefficient could take up. Its sign is read only to be refused by name.
  static std::size_t number_length(std::string_view text) {
    return std::min(text.find_first_not_of("0123456789./", text.starts_with('-') ? 1 : 0),
                    text.size());
  }

  /// "2", "0.5" or "1/2". There are no exponents, since "2e-" is two electrons.
  static std::optional<double> read_number(std::string_view text) {
    const double sign = text.starts_with('-') ? -1 : 1;
    if (sign < 0) text.remove_prefix(1);
    const std::size_t slash = text.find('/');
    const std::optional<double> above = read_decimal(text.substr(0, slash));
    const std::optional<double> below =
        slash == std::string_view::npos ? 1.0 : read_decimal(text.substr(slash + 1));
    if (!above || !below) return std::nullopt;
    return sign * *above / *below;
  }

  /// Knows no locale. Up to 15 digits, only the last division rounds.
  static std::optional<double> read_decimal(std::string_view text) {
    if (text.empty() || text == ".") return std::nullopt;
    double digits = 0;
    double scale = 1;
    bool behind_point = false;
    for (const char character : text) {
      if (character == '.' && !std::exchange(behind_point, true)) continue;
      if (character < '0' || character > '9') return std::nullopt;
      digits = 10 * digits + (character - '0');
      if (behind_point) scale *= 10;
    }
    return digits / scale;
  }

  static std::string_view without_space(std::string_view text) {
    return text.substr(text.starts_with(' ') ? 1 : 0);
  }

  /// One space for each run of blanks, and none at the ends.
  static std::string with_plain_spaces(std::string_view text) {
    std::string plain;
    bool gap = false;
    while (!text.empty()) {
      const std::size_t blank = blank_length(text);
      if (blank == 0) {
        if (gap && !plain.empty()) plain += ' ';
        plain += text.front();
      }
      gap = blank > 0;
      text.remove_prefix(gap ? blank : 1);
    }
    return plain;
  }

  static std::size_t blank_length(std::string_view text) {
    // Typeset equations bring the last three: the no-break, narrow no-break and thin spaces.
    static constexpr std::string_view blanks[] = {" ",        "\t",           "\n",          "\r",
                                                  "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89"};
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) return blank.size();
    }
    return 0;
  }

  std::vector<std::string> names_;
  Array<std::size_t> longest_first_;
  Stoichiometry result_;
  Array<bool> tried_;  ///< for each length of unread text and each Place
  std::size_t unread_at_fault_;
  std::string fault_;
};

}  // namespace miscible::detail
