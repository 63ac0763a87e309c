// The couplings and the fields that a cell sees.
#include <numbers>

#include "cell/recording.h"

namespace opencusp::symbolic {

Symbol coupling(Cell& n, const Coupling& row, int k) {
    if (k < 0 || k >= std::ssize(row.when_absent))
        fail("a cell uses number %d of the coupling %s, whose when_absent has %zu", k,
             row.name.c_str(), row.when_absent.size());
    if (find_coupling(n.couplings, row.name) == nullptr) add_coupling(n.couplings, row);
    return input(*n.record, input_couplings + place_of_coupling(n.couplings, row.name) + k);
}

Symbol wilson_r(Cell& n) {
    return coupling(
        n, {.name = "r", .what = "the Wilson parameter", .when_absent = {1}, .allowed = {1, -1}});
}

Site site(const Cell& n, int t, int s) {
    if (std::abs(t) > 1 || std::abs(s) > 1)
        fail("a cell sees the bosons up to one step away in t and s, but not at (%d, %d)", t, s);
    const auto field = [&](int k) { return input(*n.record, input_number({{t, s}, k})); };
    Site at{{field(field_x), field(field_x + 1)}, {}, field(field_phi), {}};
    for (int M = 0; M < 6; ++M) at.z.at[M] = field(field_z + M);

    int next = field_phi_I;
    for (int j = 0; j < 4; ++j)
        for (int k = j + 1; k < 4; ++k, next += 2) {
            at.Phi.at[j][k] = Number(field(next), field(next + 1)) / std::numbers::sqrt2;
            at.Phi.at[k][j] = conj(at.Phi.at[j][k]);
        }
    for (int j = 0; j < 4; ++j) at.Phi.at[j][j] = field(next + j);
    return at;
}

Symbol auxiliary_squares(const Cell& n) {
    Symbol sum;
    for (int k = field_phi; k < boson_width; ++k) {
        const Symbol field = input(*n.record, input_number({{0, 0}, k}));
        sum = sum + field * field;
    }
    return sum;
}

Six unit(Cell& n, const Six& a, const std::string& name) {
    n.divisors.emplace_back(name, length(a));
    return a / length(a);
}

}  // namespace opencusp::symbolic
