// Moves configurations between the ranks of a lattice and the one rank that has the file.
#include <algorithm>

#include "archive/hdf5_file.h"
#include "archive/slabs.h"
#include "utils/text.h"

namespace opencusp {
namespace {

/// The time slices of a slab that a rank holds, perhaps none.
Range slices_held(const Lattice& lattice, int rank, Range slab) {
    const Range own = range_of_rank(lattice, rank, dir_t);
    return {std::clamp(slab.begin, own.begin, own.end), std::clamp(slab.end, own.begin, own.end)};
}

/// A slab sorted by rank, as MPI scatters and gathers it. Counts are of the field's numbers.
struct Packing {
    /// A rank's part of one time slice.
    struct Piece {
        std::int64_t in_slab, in_packed, count;
    };
    std::vector<Piece> pieces;
    std::vector<int> counts, offsets;
    int total = 0;
    std::int64_t in_field = 0;  ///< where this rank's part starts in its own field
};

Packing packing_of(const Lattice& lattice, int width, Range slab) {
    Packing packing;
    for (int rank = 0; rank < lattice.comm.size; ++rank) {
        const Range slices = slices_held(lattice, rank, slab);
        const Range sites = range_of_rank(lattice, rank, dir_s);
        packing.offsets.push_back(packing.total);
        for (std::int64_t t = slices.begin; t < slices.end; ++t) {
            const std::int64_t first = (t - slab.begin) * lattice.size[dir_s] + sites.begin;
            packing.pieces.push_back(
                {first * width, packing.total, (sites.end - sites.begin) * width});
            packing.total += packing.pieces.back().count;
        }
        packing.counts.push_back(packing.total - packing.offsets.back());
    }
    const Range own = slices_held(lattice, lattice.comm.rank, slab);
    packing.in_field = (own.begin - lattice.origin[dir_t]) * lattice.local[dir_s] * width;
    return packing;
}

/// `values` count on rank 0.
void scatter_slab(Range slab, const std::vector<double>& values, Bosons& fields) {
    const Communicator& comm = fields.lattice->comm;
    const Packing packing = packing_of(*fields.lattice, boson_width, slab);
    std::vector<double> packed(values.size());
    if (comm.rank == 0)
        for (const Packing::Piece& piece : packing.pieces)
            std::copy_n(&values[piece.in_slab], piece.count, &packed[piece.in_packed]);
    MPI_Scatterv(packed.data(), packing.counts.data(), packing.offsets.data(), MPI_DOUBLE,
                 fields.data.data() + packing.in_field, packing.counts[comm.rank], MPI_DOUBLE, 0,
                 comm);
}

/// Numbers agree to rounding, that to float32 included, and whatever their types.
bool agrees(const ConfigurationInfo& info, const std::string& name, const Attribute& expected) {
    if (attribute_text(info.attributes.at(name)) == attribute_text(expected)) return true;
    if (const auto* const list = std::get_if<std::vector<double>>(&expected))
        return std::ranges::equal(list_attribute(info, name), *list, agrees_as_stored);
    const double* const wanted = std::get_if<double>(&expected);
    return wanted != nullptr && agrees_as_stored(real_attribute(info, name), *wanted);
}

void require_attributes(const ConfigurationInfo& info, const Attributes& expected) {
    const std::string found = discretisation_in(info.attributes);
    const std::string wanted = discretisation_in(expected);
    if (!found.empty() && !wanted.empty() && found != wanted)
        bad_input(
            "%s was made with discretisation %s, but the input has %s. The two have different "
            "ensembles: change the tag discretisation in [Lattice parameters], or use other files.",
            info.path.c_str(), found.c_str(), wanted.c_str());
    for (const auto& [name, value] : expected)
        if (name != "discretisation" && info.attributes.contains(name) &&
            !agrees(info, name, value))
            bad_input("%s was made with %s = %s, but the input has %s = %s", info.path.c_str(),
                      name.c_str(), attribute_text(info.attributes.at(name)).c_str(), name.c_str(),
                      attribute_text(value).c_str());
}

void broadcast_attributes(MPI_Comm comm, Attributes& attributes) {
    std::vector<std::pair<std::string, Attribute>> list(attributes.begin(), attributes.end());
    std::size_t count = list.size();
    broadcast(comm, count);
    list.resize(count);
    const std::array<Attribute, 4> blank{std::int64_t{}, 0.0, std::string(), std::vector<double>()};
    for (auto& [name, attribute] : list) {
        broadcast(comm, name);
        std::size_t kind = attribute.index();
        broadcast(comm, kind);
        if (kind != attribute.index()) attribute = blank[kind];
        std::visit([&](auto& value) { broadcast(comm, value); }, attribute);
    }
    attributes = {list.begin(), list.end()};
}

}  // namespace

template <class Number>
std::vector<Number> gather_slab(Range slab, const Field<Number>& field) {
    const Communicator& comm = field.lattice->comm;
    const Packing packing = packing_of(*field.lattice, field.width, slab);
    MPI_Datatype type = std::is_same_v<Number, double> ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX;
    std::vector<Number> packed(comm.rank == 0 ? packing.total : 0);
    MPI_Gatherv(field.data.data() + packing.in_field, packing.counts[comm.rank], type,
                packed.data(), packing.counts.data(), packing.offsets.data(), type, 0, comm);
    std::vector<Number> values(packed.size());
    if (comm.rank == 0)
        for (const Packing::Piece& piece : packing.pieces)
            std::copy_n(&packed[piece.in_packed], piece.count, &values[piece.in_slab]);
    return values;
}

template std::vector<double> gather_slab(Range, const Field<double>&);
template std::vector<Complex> gather_slab(Range, const Field<Complex>&);

ConfigurationInfo inspect_configuration(MPI_Comm comm, const std::string& path) {
    ConfigurationInfo info;
    on_root(comm, [&] { info = open_fields(path).info; });
    info.path = path;
    broadcast(comm, info.size);
    broadcast(comm, info.storage);
    broadcast(comm, info.has_checksum);
    broadcast_attributes(comm, info.attributes);
    return info;
}

Bosons read_configuration(const Lattice& lattice, const std::string& path,
                          const Attributes& expected) {
    FieldsReader reader;
    on_root(lattice.comm, [&] {
        reader = open_fields(path, lattice.size);
        require_attributes(reader.info, expected);
    });
    Bosons fields = make_bosons(lattice);
    for (const Range slab : slabs_of(lattice.size)) {
        std::vector<double> values;
        on_root(lattice.comm, [&] { values = read_slab(reader, slab); });
        scatter_slab(slab, values, fields);
    }
    return fields;
}

void write_configuration(const std::string& path, const Bosons& fields,
                         const Attributes& attributes) {
    // Rank 0 calls for the slabs that it wants. An empty one, sent whatever happens, ends the work.
    const Lattice& lattice = *fields.lattice;
    share_errors(lattice.comm, [&] {
        Range wanted;
        if (lattice.comm.rank != 0) {
            for (broadcast(lattice.comm, wanted); wanted.end > 0; broadcast(lattice.comm, wanted))
                gather_slab(wanted, fields);
            return;
        }
        const std::optional<Error> error = error_from([&] {
            write_fields(path, lattice.size, attributes, [&](Range slab) {
                broadcast(lattice.comm, slab);
                return gather_slab(slab, fields);
            });
        });
        broadcast(lattice.comm, wanted);
        if (error) throw Error(*error);
    });
}

Spinor read_spinor(const Lattice& lattice, const std::string& path, const std::string& dataset) {
    Spinor spinor = make_spinor(lattice);
    share_errors(lattice.comm, [&] {
        const std::vector<Complex> all =
            read_complex(open_fields(path, lattice.size), dataset, spinor_width * lattice.volume);
        for (std::size_t k = 0; k < spinor.data.size(); ++k)
            spinor.data[k] = all[global_index(lattice, k)];
    });
    return spinor;
}

}  // namespace opencusp
