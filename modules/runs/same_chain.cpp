// Whether tables are of one chain, as those of a replica must be and those of two replicas must
// not.
#include <cmath>
#include <filesystem>

#include "runs/chain.h"
#include "stats/chains.h"

namespace opencusp {
namespace {

std::string stated_chain(const FileHeader& table) {
    return find_parameter(table.parameters, chain_parameter).value_or(no_chain);
}

/// Bad input if two tables have different sources or chains. Returns whether both name their chain.
bool require_same_chain(const FileHeader& a, const FileHeader& b) {
    require_same_settings(a, b, {"source"});
    const std::string first = stated_chain(a), second = stated_chain(b);
    if (first == no_chain || second == no_chain) return false;
    if (first != second)
        bad_input(
            "%s and %s do not belong together: the first is of the chain %s, and the second of the "
            "chain %s. If the ensemble was made again, remove the older table and measure anew.",
            a.path.c_str(), b.path.c_str(), first.c_str(), second.c_str());
    return true;
}

/// The configurations on which two tables differ, and how many could be compared.
struct Mismatch {
    Numbers numbers;
    std::size_t compared = 0;
    std::string first;  ///< what differs on the first of them
};

/// Configuration k of `a` is number offset + k step of `b`. The fingerprints decide, or else S_B.
Mismatch compare_fields(const NumberedTable& a, const NumberedTable& b, std::int64_t offset,
                        std::int64_t step) {
    const auto both_have = [&](const char* column) {
        return has_column(a.table, column) && has_column(b.table, column);
    };
    const bool is_exact = both_have(fields_column);
    if (!is_exact && !both_have("S_B")) return {};
    const std::vector<double>& ours = table_column(a.table, is_exact ? fields_column : "S_B");
    const std::vector<double>& theirs = table_column(b.table, is_exact ? fields_column : "S_B");
    Mismatch mismatch;
    for (std::size_t i = 0; i < a.numbers.size(); i++) {
        const double wanted = offset + static_cast<double>(a.numbers[i]) * step;
        const auto row = std::abs(wanted) < 1e15 ? row_of(b, std::llround(wanted)) : std::nullopt;
        if (!row) continue;
        mismatch.compared++;
        const double x = ours[i * a.rows_each], y = theirs[*row];
        if (!(std::abs(x - y) > (is_exact ? 0 : 1e-5 * std::abs(y)))) continue;
        const std::string number = std::to_string(a.numbers[i]);
        if (mismatch.numbers.empty())
            mismatch.first =
                is_exact
                    ? "they describe different fields as configuration " + number
                    : format("S_B of configuration %s is %.8g in the first and %.8g in the second",
                             number.c_str(), x, y);
        mismatch.numbers.push_back(a.numbers[i]);
    }
    return mismatch;
}

[[noreturn]] void refuse_mismatch(const NumberedTable& a, const NumberedTable& b,
                                  const Mismatch& mismatch) {
    bad_input(
        "%s and %s do not belong together: %s, and %zu of %zu configurations differ. If the "
        "ensemble was made again, remove the older table and measure anew.",
        a.table.path.c_str(), b.table.path.c_str(), mismatch.first.c_str(), mismatch.numbers.size(),
        mismatch.compared);
}

void require_same_survey(const NumberedTable& a, const NumberedTable& b) {
    const FileHeader first = header_of(a.table), second = header_of(b.table);
    if (!require_same_chain(first, second)) require_same_settings(first, second, {"ensemble"});
    if (header_value(a.table, "source") == "gaussian")
        require_same_settings(first, second, {"seed"});
    if (const Mismatch mismatch = compare_fields(a, b, 0, 1); !mismatch.numbers.empty())
        refuse_mismatch(a, b, mismatch);
}

/// Returns the few configurations, if any, that are not those which the run has made.
Numbers foreign_configurations(const NumberedTable& survey, const NumberedTable& rhmc) {
    require_same_chain(header_of(survey.table), header_of(rhmc.table));
    require_same_settings(header_of(survey.table), header_of(rhmc.table), {"mu"});
    // Configuration k is the end of trajectory nth + k dtr_cnfg.
    const std::int64_t step = std::llround(header_number(rhmc.table, "dtr_cnfg"));
    if (step == 0) return {};
    const Mismatch mismatch =
        compare_fields(survey, rhmc, std::llround(header_number(rhmc.table, "nth")), step);
    if (2 * mismatch.numbers.size() > mismatch.compared) refuse_mismatch(survey, rhmc, mismatch);
    return mismatch.numbers;
}

}  // namespace

void require_one_chain(const std::vector<const NumberedTable*>& surveys, const NumberedTable* rhmc,
                       Warnings& warnings) {
    for (std::size_t k = 0; k < surveys.size(); k++)
        for (std::size_t j = 0; j < k; j++) require_same_survey(*surveys[k], *surveys[j]);
    if (rhmc == nullptr) return;

    std::set<std::int64_t> foreign;
    for (const NumberedTable* survey : surveys)
        for (const std::int64_t number : foreign_configurations(*survey, *rhmc))
            foreign.insert(number);
    if (!foreign.empty())
        warnings.push_back("the fields measured as configuration " +
                           short_list(list_of(foreign, number_text)) +
                           " are not those of the chain in " + rhmc->table.path +
                           ", but are averaged with the others");
}

void require_replicas(const FileHeader& a, const FileHeader& b) {
    const char *const first = a.path.c_str(), *const second = b.path.c_str();
    Parameters physics = a.parameters;
    std::erase_if(physics, [&](const Parameter& parameter) {
        return !chooses_ensemble(a.parameters, parameter.name) &&
               !owner_of_coupling(parameter.name);
    });
    if (const auto in = first_difference(physics, b.parameters, Match::with_model))
        bad_input(
            "%s and %s are no replicas: the parameter %s is %s in the first and %s in the second",
            first, second, in->name.c_str(), in->first.c_str(), in->second.c_str());
    std::error_code gone;
    if (std::filesystem::equivalent(first, second, gone))
        bad_input("%s and %s are the same file, given twice; it is no replica of itself", first,
                  second);
    if (stated_chain(a) != no_chain && stated_chain(a) == stated_chain(b))
        bad_input(
            "%s and %s are of the same Markov chain, and so are not replicas. Leave one out, or "
            "join them with cat if they hold different configurations.",
            first, second);
}

bool hold_same_values(const NumberedTable& a, const NumberedTable& b, const char* column) {
    if (!has_column(a.table, column) || !has_column(b.table, column)) return false;
    const History first = column_history(a, column, a.numbers);
    const History second = column_history(b, column, b.numbers);
    std::size_t shared = 0, equal = 0;
    for (std::size_t i = 0; i < first.number.size(); i++)
        if (const std::optional<std::size_t> row = row_of(b, first.number[i])) {
            const double value = first.value[i];
            shared++;
            equal += std::abs(second.value[*row] - value) <= 1e-12 * std::abs(value) ? 1 : 0;
        }
    return (shared > 0 && equal == shared) || share_measurements(first, second);
}

}  // namespace opencusp
