// The notation, and what is derived from a small cell, against the same written by hand.
#include <cmath>

#include "cell/on_lattice.h"
#include "discretisations/cells.h"
#include "opencusp/dirac.h"
#include "support/check.h"

namespace opencusp::symbolic {
namespace {

double largest_entry(const Matrix& a) {
    double largest = 0;
    for (const auto& row : a.at)
        for (const Number& entry : row)
            largest = std::max(largest, std::hypot(entry.real.factor, entry.imaginary.factor));
    return largest;
}

/// Two terms that couple all blocks, so that a cell is complete whatever else it has.
std::vector<CellTerm> kinetic_terms() {
    return {{theta_down, theta_up, diagonal(i), S_t - 1}, {eta_down, eta_up, diagonal(i), S_t - 1}};
}

/// Its last term reaches two corners of the halo, and has m in both C and F.
void small_cell(Cell& n) {
    const Six u = unit(n, site(n, 1, 1).z + site(n).z, "z + z_ts");
    n.H = kinetic_terms();
    n.H.push_back({eta_up, theta_up, diagonal(n.m * site(n, -1, 1).phi * u.at[5]),
                   n.m * n.m * S_s + wilson_r(n)});
    n.L = {classical_bosons(n)};
}

/// The entry of that term's C at a site, from a configuration on one rank.
double small_entry(const Model& model, const Bosons& whole, Extent n) {
    const auto [Nt, Ns] = whole.lattice->size;
    const auto at = [&whole, n, Nt = Nt, Ns = Ns](int t, int s) {
        return whole.site((n[dir_t] + t + Nt) % Nt, (n[dir_s] + s + Ns) % Ns);
    };
    double square = 0, last = 0;
    for (int M = 0; M < 6; ++M) {
        last = at(1, 1)[field_z + M] + at(0, 0)[field_z + M];
        square += last * last;
    }
    return model.m * at(-1, 1)[field_phi] * last / std::sqrt(square);
}

/// Element (0, 0) of the form's block from theta_up to eta_up, for one hop.
Complex element_at(const LinearForm& form, const Model& model, const double* coefficients,
                   Hop hop) {
    Complex sum = 0;
    for (const Term& term : terms_of(form, model))
        for (const Entry& entry : term.entries)
            if (term.row == eta_up && term.column == theta_up && entry.i == 0 && entry.j == 0)
                sum += term.hop[hop] * entry.weight * coefficients[entry.coefficient];
    return sum;
}

std::string complaint_about(CellFunction function) {
    return error_of(exit_failure, [&] {
        const Discretisation bad{"bad", record_cell(function)};
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, {4, 4});
        Model model = make_model(lattice.size, 10, 4);
        model.discretisation = &bad;
        Spinor x = make_spinor(lattice);
        apply_free_inverse(make_free_inverse(lattice, model), x, x);
    });
}

}  // namespace

TEST_CASE("the rho^M are antisymmetric and obey their algebra") {
    const Six a{{0.3, -0.5, 0.2, 0.7, -0.4, 0.6}}, b{{1.1, 0.9, -0.8, 0.1, 0.5, -1.3}};
    Symbol a_dot_b;
    for (int M = 0; M < 6; ++M) {
        a_dot_b = a_dot_b + a.at[M] * b.at[M];
        CHECK(rho_components(rho(a)).at[M].factor == a.at[M].factor);
    }
    const Matrix ab = adj(rho(a)) * rho(b), ba = adj(rho(b)) * rho(a);
    CHECK(largest_entry(rho(a) + transpose(rho(a))) == 0);
    CHECK(largest_entry(ab + ba - diagonal(2 * a_dot_b)) < 1e-14);
    CHECK(largest_entry(ab - ba - 2 * rho(a, b)) < 1e-14);
    CHECK(largest_entry(rho(a, b)) > 0.5);
}

TEST_CASE("a cell's elements, those of B and its gradient equal the same by hand", "[mpi]") {
    const Extent size{5, 4};
    const auto cell = record_cell(small_cell);
    const Discretisation small{"small", cell};
    Model model = make_model(size, 10, 3, -1);
    model.discretisation = &small;
    const double m = model.m;
    const Lattice one_rank = make_lattice(MPI_COMM_SELF, size);
    const Bosons whole = rough_configuration(one_rank, 0.3, 1);
    for (const Layout& layout : all_grids(size)) {
        CAPTURE(layout.grid);
        const Lattice lattice = make_lattice(MPI_COMM_WORLD, size, layout);
        const Bosons fields = rough_configuration(lattice, 0.3, 1);
        const Field<double> O = evaluate_on_sites(cell->O.coefficients, model, padded(fields));
        const Field<double> B = evaluate_on_sites(cell->B.coefficients, model, padded(fields));
        double worst = 0;
        for (std::int64_t n = 0; n < lattice.local_volume; ++n) {
            const double C = small_entry(model, whole, global_coordinates(lattice, n));
            for (const auto& [hop, in_O, in_B] : {std::tuple{hop_here, -C, -C},
                                                  {hop_right, m * m * C, 3 * m * m * C},
                                                  {hop_left, 0, 0}})
                worst =
                    std::max({worst, std::abs(element_at(cell->O, model, O.site(n), hop) - in_O),
                              std::abs(element_at(cell->B, model, B.site(n), hop) - in_B)});
        }
        CHECK(worst < 1e-15);

        // With the coefficients as their own seeds, this is the gradient of half their square.
        const auto half_square = [&](const Bosons& at) {
            const Field<double> values = evaluate_on_sites(cell->O.coefficients, model, padded(at));
            double sum = 0;
            for (const double value : values.data) sum += value * value / 2;
            return global_sum(lattice.comm, sum) + dot(at, at) / 2;
        };
        Bosons gradient = fields;  // so that no field's part of it vanishes
        add_pulled_back(cell->pull_back, model, padded(fields), O, gradient);
        CHECK(worst_gradient_error(half_square, fields, gradient) < 1e-8);
    }
}

TEST_CASE("a badly written cell is refused, with the reason") {
    const std::vector<std::pair<std::string, CellFunction>> cells{
        {"up to one step away in t and s, but not at (2, 0)", [](Cell& n) { site(n, 2, 0); }},
        {"the shift F of a term must not depend on the fields",
         [](Cell& n) {
             n.H = {{eta_up, theta_down, diagonal(1), site(n).x * S_t}};
         }},
        {"not Hermitian", [](Cell& n) { hermitian(site(n).Phi * rho(site(n).z)); }},
        {"no term with theta_up", [](Cell&) {}},
        {"no term with eta_up", [](Cell& n) { n.H = {kinetic_terms()[0]}; }},
        {"from theta_up to eta_up is not finite in the vacuum",
         [](Cell& n) {
             n.H = {{eta_up, theta_up, rho(site(n).z) / site(n).phi}};
         }},
        {"no bosonic action", [](Cell& n) { n.H = kinetic_terms(); }},
        {"bosonic action is not finite in the vacuum",
         [](Cell& n) {
             n.H = kinetic_terms();
             n.L = {1 / site(n).phi};
         }},
        {"a coupling cannot be called mu",
         [](Cell& n) {
             coupling(n, {"mu", "", {0}});
         }},
        {"uses number 1 of the coupling c",
         [](Cell& n) {
             coupling(n, {"c", "", {0}}, 1);
         }},
        {"32 numbers at most",
         [](Cell& n) {
             coupling(n, {"c", "", std::vector<double>(33)});
         }},
        {"breaks SO(6)", [](Cell& n) {
             n.L = {classical_bosons(n)};
             n.H = kinetic_terms();
             n.H.push_back({eta_up, theta_up, diagonal(1)});
         }}};
    for (const auto& [reason, function] : cells) {
        const std::string complaint = complaint_about(function);
        CAPTURE(reason, complaint);
        CHECK(contains(complaint, reason));
    }
}

}  // namespace opencusp::symbolic
