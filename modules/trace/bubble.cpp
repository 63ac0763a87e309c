// For a piece of X with the matrix C and one of Y with the matrix D, the bubble is
//
//     sum over n and n' of  tr[ C(n) D(n') ]  f(n - n') g(n' - n).
//
// The numbers f and g are the two propagators, each with the shifts that stand next to it. Their
// product is taken at each distance, and the sum over n and n' at each momentum.
#include "trace/bubble.h"

#include <algorithm>
#include <numeric>

#include "cell/on_lattice.h"
#include "discretisations/discretisation.h"
#include "fft/halves.h"

namespace opencusp {
namespace {

/// Two pieces, and the two kernels between them. They are taken a spinor's width at a time.
struct Pairing {
    const Vertex *x, *y;
    const BlockKernel *first, *second;
};

/// Whether a kernel ever leads from block b to block a.
bool connects(const Background& background, const BlockKernel& kernel, int a, int b) {
    const bool here = std::ranges::any_of(kernel, [&](const Matrix4& k) { return k[a][b] != 0.0; });
    return global_max(background.fermions.lattice->comm, here) > 0;
}

using Connections = std::array<std::array<bool, 4>, 4>;

Connections connections_of(const Background& background, const BlockKernel& kernel) {
    Connections connections;
    for (int a = 0; a < 4; ++a)
        for (int b = 0; b < 4; ++b) connections[a][b] = connects(background, kernel, a, b);
    return connections;
}

/// The transposed pieces of X are left out: they give the same sum as the others.
void add_pairings(const Background& background, const Insertion& X, const BlockKernel& first,
                  const Insertion& Y, const BlockKernel& second, std::vector<Pairing>& pairings) {
    const Connections there = connections_of(background, first);
    const Connections back = connections_of(background, second);
    for (const Vertex& x : X.vertices)
        for (const Vertex& y : Y.vertices)
            if (!x.is_transposed && there[x.column][y.row] && back[y.column][x.row])
                pairings.push_back({&x, &y, &first, &second});
}

std::pair<int, int> families(const Pairing& pair) {
    return {pair.x->family, pair.y->family};
}

/// A propagator from block b to block a, times a number and up to two tables of shifts.
struct Line {
    const BlockKernel* kernel;
    int a, b;
    Complex factor;
    std::array<const std::vector<Complex>*, 2> shifts;
};

/// The field whose number k is line_of(pairings[k]), in position space.
template <class LineOf>
void make_lines(const Fft& fft, std::span<const Pairing> pairings, const LineOf& line_of,
                Spinor& out) {
    const auto give = [&](int k_s, Complex* column) {
        const std::int64_t start = column_start(fft, k_s), Nt = fft.lattice->size[dir_t];
        if (pairings.size() < spinor_width) std::fill_n(column, Nt * spinor_width, 0);
        for (const Pairing& pair : pairings) {
            const Line line = line_of(pair);
            for (std::int64_t p = start; p < start + Nt; ++p) {
                Complex value = product(line.factor, (*line.kernel)[p][line.a][line.b]);
                for (const std::vector<Complex>* shifts : line.shifts)
                    if (shifts != nullptr) value = product(value, (*shifts)[p]);
                column[(p - start) * spinor_width] = value;
            }
            ++column;
        }
    };
    from_momenta(fft, give, out);
}

/// Sets f to f(r) g(-r), for each pairing. A kernel at -p is its transpose at p, with a minus sign
/// between an upper and a lower block. Shifts stand to the left of a transposed piece, and to the
/// right of any other.
void multiply_propagators(const Background& background, std::span<const Pairing> pairings,
                          Spinor& f, Spinor& g) {
    const auto there = [](const Pairing& pair) {
        const Vertex &x = *pair.x, &y = *pair.y;
        return Line{pair.first,
                    x.column,
                    y.row,
                    x.scale * y.scale,
                    {&x.shifts, y.is_transposed ? &y.shifts : nullptr}};
    };
    const auto back = [](const Pairing& pair) {
        const Vertex &x = *pair.x, &y = *pair.y;
        return Line{pair.second,
                    x.row,
                    y.column,
                    (x.row + y.column) % 2 == 0 ? 1.0 : -1.0,
                    {y.is_transposed ? nullptr : &y.reversed_shifts, nullptr}};
    };
    make_lines(background.fermions, pairings, there, f);
    make_lines(background.fermions, pairings, back, g);
    for (std::size_t k = 0; k < f.data.size(); ++k) f.data[k] = product(f.data[k], g.data[k]);
}

/// Pairings in a row whose vertices are of the same two families. They share one contraction.
struct Bundle {
    int first = 0, count = 0;
    const Piece *x = nullptr, *y = nullptr;
    std::vector<Complex> traces{};  ///< tr(C_k D_l) for the matrices of x and y, l fastest
};

std::vector<Bundle> bundles_of(const Insertion& X, const Insertion& Y,
                               std::span<const Pairing> pairings) {
    std::vector<Bundle> bundles;
    for (int k = 0; k < std::ssize(pairings); ++bundles.back().count, ++k) {
        if (k > 0 && families(pairings[k]) == families(pairings[k - 1])) continue;
        const auto [x, y] = families(pairings[k]);
        Bundle& bundle = bundles.emplace_back(Bundle{k, 0, &X.vertices[x], &Y.vertices[y]});
        for (const Matrix4& C : bundle.x->matrices)
            for (const Matrix4& D : bundle.y->matrices)
                bundle.traces.push_back(trace_of_product(C, D));
    }
    return bundles;
}

/// Adds K(p) traces_kl y_l(p) to leg_k(p), for one column's momenta.
void contract(const Amplitudes& y, const Bundle& bundle, const Complex* K, Range momenta,
              Amplitudes& leg) {
    const std::int64_t count = momenta.end - momenta.begin;
    std::vector<double> work(4 * count);
    double *const K_re = work.data(), *const K_im = K_re + count;
    double *const re = K_im + count, *const im = re + count;
    for (std::int64_t p = 0; p < count; ++p) {
        const Complex* const first = K + p * spinor_width + bundle.first;
        const Complex sum = std::accumulate(first, first + bundle.count, Complex());
        K_re[p] = sum.real();
        K_im[p] = sum.imag();
    }
    const Complex* traces = bundle.traces.data();
    for (const int k : bundle.x->coefficients) {
        std::fill_n(re, 2 * count, 0);
        for (const int l : bundle.y->coefficients) {
            const Complex trace = *traces++;
            if (trace == 0.0) continue;
            const double *y_re = &y.real[l][momenta.begin], *y_im = &y.imaginary[l][momenta.begin];
#pragma omp simd
            for (std::int64_t p = 0; p < count; ++p) {
                re[p] += trace.real() * y_re[p] - trace.imag() * y_im[p];
                im[p] += trace.real() * y_im[p] + trace.imag() * y_re[p];
            }
        }
        double *to_re = &leg.real[k][momenta.begin], *to_im = &leg.imaginary[k][momenta.begin];
#pragma omp simd
        for (std::int64_t p = 0; p < count; ++p) {
            to_re[p] += K_re[p] * re[p] - K_im[p] * im[p];
            to_im[p] += K_re[p] * im[p] + K_im[p] * re[p];
        }
    }
}

Amplitudes zero_amplitudes(const Background& background, std::size_t fields) {
    const std::vector zeros(fields, std::vector<double>(local_momenta(background.bosons)));
    return {zeros, zeros};
}

/// The bubble without the coefficients x_k of X: it is Re x_k(p)^* leg_k(p), summed and over V.
/// If Q is P, its two terms are equal, and this has only one.
Amplitudes open_bubble(const Background& background, const Insertion& X, const Insertion& Y,
                       const BlockKernel& Q) {
    const Lattice& lattice = *background.bosons.lattice;
    std::vector<Pairing> pairings;
    add_pairings(background, X, background.P, Y, Q, pairings);
    if (&Q != &background.P) add_pairings(background, X, Q, Y, background.P, pairings);
    std::ranges::stable_sort(pairings, {}, families);

    Spinor f = make_spinor(lattice), g = make_spinor(lattice);
    Amplitudes leg = zero_amplitudes(background, X.totals.size());
    for (std::size_t first = 0; first < pairings.size(); first += spinor_width) {
        const auto some = std::span(pairings).subspan(
            first, std::min<std::size_t>(spinor_width, pairings.size() - first));
        const std::vector<Bundle> bundles = bundles_of(X, Y, some);
        multiply_propagators(background, some, f, g);
        to_momenta(background.bosons, f, [&](int k_s, Complex* K) {
            const std::int64_t start = column_start(background.bosons, k_s);
            for (const Bundle& bundle : bundles)
                contract(Y.amplitudes, bundle, K, {start, start + lattice.size[dir_t]}, leg);
        });
    }
    return leg;
}

/// The number by which the matrices of `a` are a multiple of those of `b`, or 0 if they are none.
Complex ratio_of(const Piece& a, const Piece& b) {
    if (a.coefficients.size() != b.coefficients.size()) return 0;
    std::vector<std::array<Complex, 2>> entries;
    for (std::size_t k = 0; k < a.matrices.size(); ++k) {
        const std::size_t l =
            std::ranges::find(b.coefficients, a.coefficients[k]) - b.coefficients.begin();
        if (l == b.coefficients.size()) return 0;
        for (int e = 0; e < 16; ++e)
            entries.push_back({a.matrices[k][e / 4][e % 4], b.matrices[l][e / 4][e % 4]});
    }
    if (entries.empty()) return 0;
    const auto [u, v] =
        std::ranges::max(entries, {}, [](const auto& pair) { return norm(pair[1]); });
    const Complex ratio = u / v;
    for (const auto& [x, y] : entries)
        if (!(norm(x - product(ratio, y)) <= 1e-28 * norm(u))) return 0;
    return ratio;
}

std::vector<Vertex> vertices_of(const Background& background, const std::vector<Term>& terms) {
    std::vector<Vertex> vertices;
    for (const Piece& piece : pieces_of(terms, background.R)) {
        Vertex vertex{piece};
        while (vertex.family < std::ssize(vertices) &&
               ratio_of(piece, vertices[vertex.family]) == 0.0)
            ++vertex.family;
        if (vertex.family < std::ssize(vertices))
            vertex.scale = ratio_of(piece, vertices[vertex.family]);
        for (const HopPhases& phases : background.phases) {
            vertex.shifts.push_back(shift_at(piece, phases));
            if (!piece.is_transposed)
                vertex.reversed_shifts.push_back(shift_at(piece, reversed(phases)));
        }
        vertices.push_back(std::move(vertex));
    }
    return vertices;
}

/// Sets the amplitudes of up to a spinor's width of coefficients, from `first` on.
void transform_coefficients(const Fft& fft, const Field<double>& coefficients,
                            const std::vector<double>& constant, int first, Insertion& insertion) {
    const Lattice& lattice = *fft.lattice;
    const int count = std::min(spinor_width, coefficients.width - first);
    Spinor some = make_spinor(lattice);
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        for (int k = 0; k < count; ++k)
            some.site(n)[k] = coefficients.site(n)[first + k] - constant[first + k];
    to_momenta(fft, some, [&](int k_s, Complex* site) {
        const std::int64_t start = column_start(fft, k_s);
        for (int k = 0; k < count; ++k) {
            if (k_s == 0) insertion.totals[first + k] = site[k].real();
            double* const re = &insertion.amplitudes.real[first + k][start];
            double* const im = &insertion.amplitudes.imaginary[first + k][start];
            for (int k_t = 0; k_t < lattice.size[dir_t]; ++k_t) {
                re[k_t] = site[k_t * spinor_width + k].real();
                im[k_t] = site[k_t * spinor_width + k].imag();
            }
        }
    });
}

}  // namespace

Background make_background(const FreeInverse& P) {
    Background background{P.model,
                          P.z,
                          frame_of(P.z),
                          P.fft,
                          make_fft(*P.fft.lattice, spinor_width, Boundary::periodic),
                          hop_phases(P.fft),
                          {}};
    const BlockStencil O = constant_stencil(cell_of(P.model).O, P.model, P.z);
    for (const HopPhases& phases : background.phases)
        background.P.push_back(inverse(at_momentum(O, phases)));
    return background;
}

std::vector<double> trace_weights(const Background& background, const LinearForm& form,
                                  const BlockKernel& Q) {
    const Lattice& lattice = *background.fermions.lattice;
    std::vector<double> weights(form.coefficients.outputs.size());
    for (const Piece& piece : pieces_of(terms_of(form, background.model), background.R)) {
        if (piece.is_transposed) continue;  // it gives the same again
        Complex loop = 0;
        for (std::size_t p = 0; p < Q.size(); ++p)
            loop += product(shift_at(piece, background.phases[p]), Q[p][piece.column][piece.row]);
        for (std::size_t k = 0; k < piece.matrices.size(); ++k)
            for (int i = 0; i < 4; ++i)
                weights[piece.coefficients[k]] +=
                    2 * (loop * piece.matrices[k][i][i]).real() / lattice.volume;
    }
    global_sum(lattice.comm, weights);
    return weights;
}

Insertion make_insertion(const Background& background, const LinearForm& form,
                         const PaddedField& fields, Part part) {
    const Model& model = background.model;
    const Field<double> coefficients = evaluate_on_sites(form.coefficients, model, fields);
    std::vector<Term> terms = terms_of(form, model);
    std::vector<double> constant(coefficients.width);
    if (part == Part::less_constant) {
        constant = constant_coefficients(form, model, background.z);
        std::erase_if(terms, [](const Term& term) { return term.is_constant; });
    }
    Insertion insertion{vertices_of(background, terms), std::vector<double>(coefficients.width),
                        zero_amplitudes(background, coefficients.width)};
    for (int first = 0; first < coefficients.width; first += spinor_width)
        transform_coefficients(background.bosons, coefficients, constant, first, insertion);
    global_sum(fields.lattice->comm, insertion.totals);
    return insertion;
}

double bubble(const Background& background, const Insertion& X, const Insertion& Y,
              const BlockKernel& Q) {
    const Fft& fft = background.bosons;
    const Lattice& lattice = *fft.lattice;
    const Amplitudes leg = open_bubble(background, X, Y, Q), &x = X.amplitudes;
    std::vector<double> by_column(lattice.size[dir_s]);
    for (std::size_t k = 0; k < x.real.size(); ++k)
        for (int k_s = fft.columns.begin; k_s < fft.columns.end; ++k_s) {
            const std::int64_t start = column_start(fft, k_s);
            double sum = 0;
            for (std::int64_t p = start; p < start + lattice.size[dir_t]; ++p)
                sum += x.real[k][p] * leg.real[k][p] + x.imaginary[k][p] * leg.imaginary[k][p];
            by_column[k_s] += sum;
        }
    global_sum(lattice.comm, by_column);
    return (&Q == &background.P ? 2 : 1) *
           std::accumulate(by_column.begin(), by_column.end(), 0.0) / lattice.volume;
}

Field<double> bubble_gradient(const Background& background, const Insertion& X,
                              const Insertion& Y) {
    const Fft& fft = background.bosons;
    const Lattice& lattice = *fft.lattice;
    const Amplitudes leg = open_bubble(background, X, Y, background.P);
    Field<double> gradient(lattice, static_cast<int>(leg.real.size()));
    Spinor some = make_spinor(lattice);
    for (int first = 0; first < gradient.width; first += spinor_width) {
        const int count = std::min(spinor_width, gradient.width - first);
        const auto give = [&](int k_s, Complex* site) {
            const std::int64_t start = column_start(fft, k_s), Nt = lattice.size[dir_t];
            if (count < spinor_width) std::fill_n(site, Nt * spinor_width, 0);
            for (int k = 0; k < count; ++k) {
                const double* const re = &leg.real[first + k][start];
                const double* const im = &leg.imaginary[first + k][start];
                for (int k_t = 0; k_t < Nt; ++k_t)
                    site[k_t * spinor_width + k] = {re[k_t], im[k_t]};
            }
        };
        from_momenta(fft, give, some);
        for (std::int64_t n = 0; n < lattice.local_volume; ++n)
            for (int k = 0; k < count; ++k)
                gradient.site(n)[first + k] = 2 * some.site(n)[k].real();
    }
    return gradient;
}

}  // namespace opencusp
