#include "fft/line.h"

#include <cstring>

namespace opencusp {
namespace {

using Radices = std::integer_sequence<int, 16, 12, 10, 8, 7, 6, 5, 4, 3, 2>;

/// Null if there is no pass of this radix.
template <class Real, int sign, int... radix>
auto pass_of(int wanted, std::integer_sequence<int, radix...> /*all*/) {
    decltype(LineStep<Real>::run) run = nullptr;
    ((run = radix == wanted ? run_pass<Real, radix, sign> : run), ...);
    return run;
}

/// Few factors of about one size, the largest first. One that has no pass comes before them all.
template <int... radix>
std::vector<int> factors_of(int length, std::integer_sequence<int, radix...> all, int least = 2) {
    // A pass costs about 12 for its loads and stores, and three times as much with FFTW.
    const auto cost = [](const std::vector<int>& factors) {
        int sum = 0;
        for (const int n : factors) sum += (((n == radix) || ...) ? 1 : 3) * (n + 12);
        return sum;
    };
    std::vector<int> best{length};
    for (const int last : {radix...}) {
        if (last < least || last >= length || length % last != 0) continue;
        std::vector<int> factors = factors_of(length / last, all, last);
        factors.push_back(last);
        if (cost(factors) <= cost(best)) best = factors;
    }
    return best;
}

template <class Real>
FftwPlan<Real> plan_fftw(int length, int width, int sign) {
    using Number = typename Fftw<Real>::Number;
    AlignedVector<std::complex<Real>> in(static_cast<std::size_t>(length) * width), out = in;
    const unsigned alignment = width * sizeof(Number) % 16 == 0 ? 0 : FFTW_UNALIGNED;
    return owned_plan<Real>(Fftw<Real>::plan_many_dft(
        1, &length, width, reinterpret_cast<Number*>(in.data()), nullptr, width, 1,
        reinterpret_cast<Number*>(out.data()), nullptr, width, 1, sign, FFTW_ESTIMATE | alignment));
}

/// Copies a site, times the entry's twiddle.
template <class Real>
void copy_twiddled(const typename Pass<Real>::Entry& e, const Real* in, int width, Real* out) {
    int k = 0;
    for (; k + register_lanes<Real> <= 2 * width; k += register_lanes<Real>) {
        Vector<Real> v;
        std::memcpy(&v, in + k, sizeof v);
        v = e.real * v + e.imaginary * times_i(v);
        std::memcpy(out + k, &v, sizeof v);
    }
    for (; k < 2 * width; ++k)
        out[k] = e.real * in[k] + e.imaginary * (k % 2 == 0 ? -in[k + 1] : in[k - 1]);
}

/// FFTW only ever makes the pass next to the sites, whose amplitudes follow each other.
template <int sign, class Real>
void run_step(const LineStep<Real>& step, const std::complex<Real>* from, std::complex<Real>* to,
              std::complex<Real>* scratch) {
    const Pass<Real>& pass = step.pass;
    const auto* const in = reinterpret_cast<const Real*>(from);
    auto* const out = reinterpret_cast<Real*>(to);
    if (step.run) return step.run(pass, in, out);
    const auto execute = [&](const void* source, void* target) {
        using Number = typename Fftw<Real>::Number;
        // FFTW takes no const, but leaves the input of such a plan alone.
        Fftw<Real>::execute_dft(step.fftw.get(), static_cast<Number*>(const_cast<void*>(source)),
                                static_cast<Number*>(target));
    };
    for (std::size_t first = 0; first < pass.entries.size(); first += pass.radix) {
        const auto* const e = &pass.entries[first];
        if (sign == FFTW_BACKWARD) execute(in + e->from, scratch);
        for (std::ptrdiff_t j = 0; j < pass.radix; ++j) {
            auto* const between = reinterpret_cast<Real*>(scratch + j * pass.width);
            copy_twiddled(e[j], sign == FFTW_FORWARD ? in + e[j].from : between, pass.width,
                          sign == FFTW_FORWARD ? between : out + e[j].to);
        }
        if (sign == FFTW_FORWARD) execute(scratch, out + e->to);
    }
}

/// Each step joins `radix` transforms of the length `part`, which follow each other in the line.
template <class Real, int sign>
std::vector<LineStep<Real>> plan_steps(const std::vector<std::ptrdiff_t>& places, int width,
                                       double shift, double norm, std::ptrdiff_t ahead) {
    const int length = static_cast<int>(places.size());
    const bool fills_registers = 2 * width % register_lanes<Real> == 0;
    const auto factors = fills_registers ? factors_of(length, Radices()) : std::vector{length};
    // The first step takes the sites in the order of their reversed digits.
    const auto reversed = [&](int n) {
        int m = 0;
        for (const int base : factors) m = m * base + std::exchange(n, n / base) % base;
        return m;
    };
    std::vector<LineStep<Real>> steps;
    int part = 1;
    for (const int radix : factors) {
        const double scale = part == 1 ? norm : 1;
        Pass<Real> pass{radix,
                        width,
                        {},
                        shift == 0 && scale == 1 ? length / part : 0,
                        part == 1 ? 2 * ahead : 0};
        const double angle = sign * 2 * std::numbers::pi / (part * radix);
        for (int k = 0; k < part; ++k)
            for (int first = k; first < length; first += radix * part)
                for (int j = 0; j < radix; ++j) {
                    const int n = first + j * part;
                    const std::ptrdiff_t joined = std::ptrdiff_t{n} * width;
                    const std::ptrdiff_t apart = part == 1 ? places[reversed(n)] : joined;
                    const auto w = std::complex<Real>(std::polar(scale, angle * j * (k + shift)));
                    pass.entries.push_back({2 * apart, 2 * joined, w.real(), w.imag()});
                    if (sign == FFTW_BACKWARD)
                        std::swap(pass.entries.back().from, pass.entries.back().to);
                }
        const auto run = fills_registers ? pass_of<Real, sign>(radix, Radices()) : nullptr;
        steps.push_back({pass, run, run ? nullptr : plan_fftw<Real>(radix, width, sign)});
        part *= radix;
    }
    return steps;
}

}  // namespace

template <class Real>
LinePlan<Real> plan_line(const std::vector<std::ptrdiff_t>& places, int width, double shift,
                         double norm, std::ptrdiff_t ahead) {
    return {plan_steps<Real, FFTW_FORWARD>(places, width, shift, 1, ahead),
            plan_steps<Real, FFTW_BACKWARD>(places, width, shift, norm, ahead)};
}

template <class Real>
void line_forward(const LinePlan<Real>& plan, const std::complex<Real>* sites,
                  std::complex<Real>* amplitudes, std::complex<Real>* scratch) {
    for (std::size_t k = 0; k < plan.forward.size(); ++k)
        run_step<FFTW_FORWARD>(plan.forward[k], k == 0 ? sites : amplitudes, amplitudes, scratch);
}

template <class Real>
void line_backward(const LinePlan<Real>& plan, std::complex<Real>* amplitudes,
                   std::complex<Real>* sites, std::complex<Real>* scratch) {
    for (std::size_t k = plan.backward.size(); k-- > 0;)
        run_step<FFTW_BACKWARD>(plan.backward[k], amplitudes, k == 0 ? sites : amplitudes, scratch);
}

template LinePlan<float> plan_line(const std::vector<std::ptrdiff_t>&, int, double, double,
                                   std::ptrdiff_t);
template LinePlan<double> plan_line(const std::vector<std::ptrdiff_t>&, int, double, double,
                                    std::ptrdiff_t);
template void line_forward(const LinePlan<float>&, const std::complex<float>*, std::complex<float>*,
                           std::complex<float>*);
template void line_forward(const LinePlan<double>&, const Complex*, Complex*, Complex*);
template void line_backward(const LinePlan<float>&, std::complex<float>*, std::complex<float>*,
                            std::complex<float>*);
template void line_backward(const LinePlan<double>&, Complex*, Complex*, Complex*);

}  // namespace opencusp
