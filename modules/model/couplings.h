// The couplings of a model, and all that follows from their table: the input tags, the lines of a
// header, the attributes, the titles, and whether two files are of one model.
#pragma once

#include <optional>

#include "opencusp/action.h"
#include "opencusp/archive.h"
#include "opencusp/input.h"
#include "utils/lists.h"

namespace opencusp {

// ---- The table. Each discretisation has one, and its cell adds the rows (cell/cell.h).

struct Coupling {
    std::string name;  ///< the tag in [Lattice parameters]
    std::string what;  ///< completes "<name> is ..."

    /// Its numbers for an input file, a table or a configuration that does not give it.
    std::vector<double> when_absent;

    std::vector<double> allowed{};  ///< the only values that a number may take, or else
    Bounds bounds{-1e12, 1e12};     ///< their range
};

constexpr int most_coupling_numbers = std::tuple_size_v<decltype(Model::couplings)>;

/// Fails if the name is taken, or the table has no room.
void add_coupling(std::vector<Coupling>& table, const Coupling& row);

/// Null if there is none.
const Coupling* find_coupling(const std::vector<Coupling>& table, const std::string& name);

/// How many numbers the rows before this one have.
int place_of_coupling(const std::vector<Coupling>& table, const std::string& name);

/// The first named discretisation that has this coupling, or null.
const Discretisation* owner_of_coupling(const std::string& name);

/// The same model with another size, g and discretisation. That keeps the couplings which both
/// have.
Model model_like(const Model& model, Extent size, double g, const std::string& discretisation);

// ---- Input

/// The name of the tag, which has two spellings. Bad input if the section has both.
std::string discretisation_tag(const Section& section);

/// [Lattice parameters], which also has the size.
Model read_model(Input& input, Extent& size);

/// Bad input if the bosonic action is not bounded below. The message starts with `place`.
void require_bounded(const Model& model, const std::string& place);

// ---- Files

/// g, Lm, the discretisation unless it is wilson, and all its couplings: the lines of a header, and
/// those of an input file.
Parameters model_parameters(const Model& model);

/// For titles: "improved, counterterms = 0 0 0 0", or "wilson, r = -1"; nothing for the default.
std::string operator_text(const Model& model);

// ---- Comparisons

/// A file's attributes, in the form of a header.
Parameters as_parameters(const Attributes& attributes);

/// What a header says about the model, starting with the discretisation. If it names none, that is
/// the owner of a coupling that it has, or wilson if it has a format_version. The couplings that it
/// lacks have their `when_absent`. A header without any of these suits every discretisation.
Parameters stated_model(const Parameters& header);

/// The header without the couplings that are at their defaults, but with r. A digest takes these,
/// so that it stays as it is when a discretisation gains a coupling.
Parameters defining_parameters(Parameters header);

struct ModelDifference {
    std::string name, first, second;
};

/// Other programs may have stored the attributes of a configuration in single precision.
enum class Digits { all, single_precision };

/// The first parameter of the model in which two headers differ.
std::optional<ModelDifference> model_difference(const Parameters& first, const Parameters& second,
                                                Digits digits = Digits::all);

/// Bad input, which names the tag, if a file's header differs from `wanted`. That comes from
/// `model_parameters`, less what does not matter to the caller.
void require_same_model(const std::string& path, const Parameters& header, const Parameters& wanted,
                        Digits digits = Digits::all);

}  // namespace opencusp
