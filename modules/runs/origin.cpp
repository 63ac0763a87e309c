#include "runs/origin.h"

#include <bit>

#include "archive/hdf5_file.h"
#include "model/couplings.h"
#include "random/digest.h"

namespace opencusp {
namespace {

/// The fingerprint is a digest of the sum of these over the sites, which may come in any order.
std::uint64_t site_digest(std::int64_t global_site, const double* site) {
    std::uint64_t bits = scrambled(global_site + 1);
    for (int k = 0; k < boson_width; ++k)
        bits = scrambled(bits + std::bit_cast<std::uint32_t>(static_cast<float>(site[k])) + 1);
    return bits;
}

}  // namespace

std::string chain_of(Extent size, const Attributes& attributes) {
    for (const char* name : {"seed", "stream", "trajectory"})
        if (!attributes.contains(name)) return no_chain;
    std::string text = format("%d %d", size[dir_t], size[dir_s]);
    for (const char* name : {"g", "Lm", "r", "discretisation", "mu", "preconditioner", "integrator",
                             "fourier_acceleration", "nth", "dtr_cnfg", "seed", "stream"})
        if (const auto found = attributes.find(name); found != attributes.end())
            text += format(" %s %s", name, attribute_text(found->second).c_str());
    for (const auto& [name, value] : defining_parameters(stated_model(as_parameters(attributes))))
        if (name != "r" && owner_of_coupling(name))
            text += format(" %s %s", name.c_str(), value.c_str());
    return format("%012llx", static_cast<unsigned long long>(text_digest(text)));
}

double fields_fingerprint(const Bosons& fields) {
    const Lattice& lattice = *fields.lattice;
    std::uint64_t sum = 0;
    for (std::int64_t n = 0; n < lattice.local_volume; ++n)
        sum += site_digest(global_site(lattice, n), fields.site(n));
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, lattice.comm);
    return static_cast<double>(short_digest(sum));
}

Origin origin_in(const ConfigurationInfo& info) {
    Origin origin{chain_of(info.size, info.attributes)};
    if (origin.chain != no_chain) origin.trajectory = integer_attribute(info, "trajectory");
    return origin;
}

Origin read_origin(const std::string& path) {
    const FieldsReader reader = open_fields(path);
    std::uint64_t sum = 0;
    std::int64_t site = 0;
    for (const Range slab : slabs_of(reader.info.size)) {
        const std::vector<double> values = read_slab(reader, slab);
        for (std::size_t at = 0; at < values.size(); at += boson_width)
            sum += site_digest(site++, &values[at]);
    }
    Origin origin = origin_in(reader.info);
    origin.fields = static_cast<double>(short_digest(sum));
    return origin;
}

}  // namespace opencusp
