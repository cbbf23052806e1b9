#pragma once

// The library finds the optional members of a policy or an observer by trying to call them. This
// tells a member that is left out from one that is there, but does not fit the call.

#include <type_traits>
#include <utility>

#include <miscible/core/host/warning.hpp>

// clang-format off
/// Defines `Member`, which can ask any class about its member `name`. It takes a macro, because a
/// name cannot be a template's argument. Further arguments are spelt {}: no template deduces a type
/// from that, so no function's body is compiled for a type that it was never meant for.
#define MISCIBLE_OPTIONAL_MEMBER(Member, name, signature)                                        \
  struct Member {                                                                                \
    struct Namesake { int name; };                                                               \
                                                                                                 \
    template <class T>                                                                           \
    static constexpr bool has_address = requires { &T::name; };                                  \
                                                                                                 \
    template <class T>                                                                           \
    static constexpr bool is_data_or_type =                                                      \
        requires(T& x) { requires std::is_object_v<std::remove_cvref_t<decltype(x.name)>>; } ||  \
        requires { typename T::name; };                                                          \
                                                                                                 \
    template <class T, class... Arguments>                                                       \
    static constexpr bool takes = requires(T& x) { x.name(std::declval<Arguments>()...); };      \
                                                                                                 \
    template <class T, class... First>                                                           \
    static constexpr bool takes_first =                                                          \
        requires(T& x) { x.name(std::declval<First&>()...); } ||                                 \
        requires(T& x) { x.name(std::declval<First&>()..., {}); } ||                             \
        requires(T& x) { x.name(std::declval<First&>()..., {}, {}); } ||                         \
        requires(T& x) { x.name(std::declval<First&>()..., {}, {}, {}); };                       \
                                                                                                 \
    [[deprecated("miscible ignores `" #name "` as it is declared. Rename it, or make it the "    \
                 "public " signature)]]                                                          \
    static constexpr void found() {}                                                             \
  }
// clang-format on

namespace miscible::detail {

/// The types with which the parameters of a misdeclared member are likely to start.
template <class... First>
struct Likely {
  template <class Member, class T>
  static constexpr bool fits = Member::template takes_first<T, First...>;
};

/// A name is ambiguous in here if both bases have it, whatever kind of member it stands for.
template <class T, class Member>
struct WithNamesake : T, Member::Namesake {};

template <class T>
concept Derivable = !std::is_final_v<T> && std::is_destructible_v<T>;

template <class T, class Member>
concept LacksName = Derivable<T> && Member::template has_address<WithNamesake<T, Member>>;

/// Whether T has a member function of this name. Lookup finds one whatever its signature and
/// access, though it mistakes private data for one. It needs T as a base, so for a final class the
/// likely calls are tried instead.
template <class Member, class T, class... Calls>
constexpr bool has_function() {
  if constexpr (LacksName<T, Member> || Member::template is_data_or_type<T>) {
    return false;
  } else if constexpr (Derivable<T>) {
    return true;
  } else {
    return Member::template has_address<T> || Member::template takes_first<T> ||
           (Calls::template fits<Member, T> || ...);
  }
}

/// Warns if `Object`, which may be const, has a member function of this name that does not take
/// the `Arguments`.
template <class Member, class Object, class... Arguments, class... Calls>
constexpr void check_member(Calls... /*likely*/) {
  if constexpr (std::is_class_v<Object> && !Member::template takes<Object, Arguments...>) {
    if constexpr (has_function<Member, std::remove_const_t<Object>, Calls...>()) {
      warn<Member, Object>();
    }
  }
}

}  // namespace miscible::detail
