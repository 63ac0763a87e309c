// Tests that the tables of a replica are of one chain, and that those of two replicas are not.
#include <algorithm>
#include <cmath>

#include "analysis/points.h"
#include "runs/chain.h"
#include "stats/chains.h"

namespace opencusp {
namespace {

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

/// Whether the column is the same on all numbers that the two share, or on a long stretch.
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

/// What the random numbers of a chain follow from, or "" if that is not known.
std::string stream_text(const ReplicaTables& replica) {
    const bool is_drawn = replica.source == "gaussian";
    const SharedTable& table =
        is_drawn ? (replica.measure ? replica.measure : replica.trace) : replica.rhmc;
    if (!table || header_value(table->table, "seed").empty()) return "";
    const std::string stream = header_value(table->table, "stream", "0");
    const int number = is_drawn ? 0 : split_replica_name(replica.ensemble).second;
    return "seed " + header_value(table->table, "seed") + " and stream " + stream +
           (is_drawn ? ", for gaussian fields" : "") +
           (number > 0 ? format(", as replica %d", number) : "");
}

}  // namespace

void require_one_chain(const ReplicaTables& replica, Warnings& warnings) {
    std::vector<const NumberedTable*> surveys;
    for (const SharedTable& table :
         {replica.measure, replica.trace, replica.controls, replica.correlators, replica.modes})
        if (table) surveys.push_back(table.get());
    for (std::size_t k = 0; k < surveys.size(); k++)
        for (std::size_t j = 0; j < k; j++) require_same_survey(*surveys[k], *surveys[j]);
    if (!replica.rhmc) return;

    std::set<std::int64_t> foreign;
    for (const NumberedTable* survey : surveys)
        for (const std::int64_t number : foreign_configurations(*survey, *replica.rhmc))
            foreign.insert(number);
    std::vector<std::string> words;
    for (const std::int64_t number : foreign) words.push_back(std::to_string(number));
    if (!words.empty())
        warnings.push_back("the fields measured as configuration " + short_list(words) +
                           " are not those of the chain in " + replica.rhmc->table.path +
                           ", but are averaged with the others");
}

void require_independent(const ReplicaTables& a, const ReplicaTables& b) {
    const auto refuse = [](const std::string& first, const std::string& second) {
        bad_input("%s and %s hold the same Markov chain, and so are not replicas. Leave one out.",
                  first.c_str(), second.c_str());
    };
    const auto compare = [&](const SharedTable& first, const SharedTable& second,
                             const char* column) {
        if (first && second && hold_same_values(*first, *second, column))
            refuse(first->table.path, second->table.path);
    };
    compare(a.measure ? a.measure : a.controls, b.measure ? b.measure : b.controls, "S_B");
    compare(a.rhmc, b.rhmc, "S_B");
    compare(a.trace, b.trace, "trace");
    compare(a.trace, b.trace, fields_column);
    if (!a.chain.empty() && a.chain == b.chain) refuse(a.run.name, b.run.name);
}

void warn_of_shared_streams(std::vector<AnalysisPoint>& points) {
    std::map<std::string, std::vector<std::string>> users;
    for (const AnalysisPoint& point : points)
        for (const ReplicaTables& replica : point.replicas)
            users[stream_text(replica)].push_back(replica.run.name);
    for (AnalysisPoint& point : points)
        for (const auto& [stream, names] : users) {
            const auto uses = [&, &text = stream](const ReplicaTables& replica) {
                return stream_text(replica) == text;
            };
            if (!stream.empty() && names.size() > 1 && std::ranges::any_of(point.replicas, uses))
                point.warnings.push_back(
                    short_list(names) + " drew the same random numbers (" + stream +
                    "), so their results are correlated. For a fit, give each run its own seed");
        }
}

}  // namespace opencusp
