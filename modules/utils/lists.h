// Lists that are made from other lists.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace opencusp {

using Warnings = std::vector<std::string>;

/// What a function, or a pointer to a member, gives for each of the items.
template <class Items, class Function>
auto list_of(const Items& items, const Function& function) {
    std::vector<std::decay_t<decltype(std::invoke(function, *items.begin()))>> list;
    list.reserve(items.size());
    for (const auto& item : items) list.push_back(std::invoke(function, item));
    return list;
}

template <class Item>
void extend(std::vector<Item>& list, const std::vector<Item>& more) {
    list.insert(list.end(), more.begin(), more.end());
}

}  // namespace opencusp
