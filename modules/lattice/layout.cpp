// Choosing how the ranks are divided into groups and grids.
#include <algorithm>

#include "opencusp/lattice.h"

namespace opencusp {
namespace {

/// Every grid of this many ranks that leaves each a site, best first. Cuts along t come first:
/// their faces are contiguous, and the FFT needs whole rows.
std::vector<Extent> fitting_grids(Extent size, int ranks) {
    std::vector<Extent> grids;
    for (int along_t = std::min(ranks, size[dir_t]); along_t >= 1; --along_t)
        if (ranks % along_t == 0 && ranks / along_t <= size[dir_s])
            grids.push_back({along_t, ranks / along_t});
    return grids;
}

std::string advice(Extent size, int ranks) {
    const std::vector<Extent> grids = fitting_grids(size, ranks);
    if (grids.empty()) return "Use fewer ranks, or more groups.";
    const std::size_t shown = std::min<std::size_t>(grids.size(), 6);
    std::string text = "Use ";
    for (std::size_t k = 0; k < shown; ++k) {
        if (k > 0) text += k + 1 < shown ? ", " : " or ";
        text += format("%d %d", grids[k][dir_t], grids[k][dir_s]);
    }
    return text + ", or leave it out.";
}

Layout complete_given_grid(Extent size, int ranks, Layout wanted) {
    const auto [along_t, along_s] = wanted.grid;
    const int available = ranks / std::max(wanted.groups, 1);
    const long long needed = static_cast<long long>(along_t) * along_s;
    if (along_t < 1 || along_s < 1 || along_t > size[dir_t] || along_s > size[dir_s])
        bad_input("grid %d %d does not fit a %dx%d lattice: each rank needs a site. %s", along_t,
                  along_s, size[dir_t], size[dir_s], advice(size, available).c_str());
    if (wanted.groups > 0 ? needed != available : ranks % needed != 0)
        bad_input("grid %d %d needs %lld rank%s, but there %s %d%s. %s", along_t, along_s, needed,
                  needed == 1 ? "" : "s", available == 1 ? "is" : "are", available,
                  wanted.groups > 1 ? " in each group" : "", advice(size, available).c_str());
    return {wanted.grid, static_cast<int>(ranks / needed)};
}

}  // namespace

Layout choose_layout(Extent size, int ranks, Layout wanted, int most_groups) {
    if (wanted.groups < 0 || (wanted.groups > 0 && ranks % wanted.groups != 0))
        bad_input("groups %d does not divide the number of ranks, %d. Change one of them.",
                  wanted.groups, ranks);
    if (wanted.grid != Extent{0, 0}) {
        if (most_groups <= 1 && wanted.groups == 0) wanted.groups = 1;
        return complete_given_grid(size, ranks, wanted);
    }
    int groups = wanted.groups;
    if (groups == 0)
        for (groups = std::clamp(most_groups, 1, ranks); ranks % groups != 0;) --groups;
    const std::vector<Extent> grids = fitting_grids(size, ranks / groups);
    if (grids.empty())
        bad_input("no grid of %d ranks fits a %dx%d lattice. %s", ranks / groups, size[dir_t],
                  size[dir_s], advice(size, ranks / groups).c_str());
    return {grids.front(), groups};
}

}  // namespace opencusp
