// Version 1.1 of the JSON format of pyerrors.
#include "stats/export.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>
#include <utility>

#include "utils/text.h"

namespace opencusp {
namespace {

std::string json_string(const std::string& text) {
    std::string quoted = "\"";
    for (const unsigned char c : text) {
        if (c == '"' || c == '\\' || c < ' ')
            quoted += format("\\u%04x", c);
        else
            quoted += static_cast<char>(c);
    }
    return quoted + '"';
}

std::string json_value(const std::string& text) {
    std::vector<std::string> numbers;
    for (const std::string_view word : split_words(text)) {
        const std::optional<double> number = parse_number(word);
        if (!number) return json_string(text);
        numbers.push_back(std::isfinite(*number) ? number_text(*number) : "null");
    }
    if (numbers.empty()) return json_string(text);
    return numbers.size() == 1 ? numbers[0] : "[" + join(numbers, ", ") + "]";
}

std::string json_parameters(const ExportHeader& header) {
    const auto member = [&](const Parameter& it) {
        const bool is_text = std::ranges::count(header.textual, it.name) > 0;
        return json_string(it.name) + ": " + (is_text ? json_string : json_value)(it.value);
    };
    return "{" + join(list_of(header.parameters, member), ",\n  ") + "}";
}

void put_replica(const std::string& name, const ExportEntry& entry, std::size_t replica,
                 double scale, std::ostream& out) {
    const auto& numbers = entry.observables.front()->fluctuations[replica].number;
    out << "    {\"name\": " << json_string(name) << ", \"deltas\": [";
    for (std::size_t i = 0; i < numbers.size(); i++) {
        out << (i == 0 ? "[" : ", [") << std::to_string(numbers[i]);
        for (const Observable* observable : entry.observables)
            out << format(", %.16e", scale * observable->fluctuations[replica].value[i]);
        out << ']';
    }
    out << "]}";
}

std::string entry_opening(const ExportEntry& entry) {
    const auto values =
        list_of(entry.observables, [](auto* it) { return format("%.16e", it->value); });
    const std::string tag = export_tag(entry.name);
    const std::string kind = values.size() == 1
                                 ? R"("type": "Obs", "layout": "1", )" + tag
                                 : format(R"("type": "Corr", "layout": "%zu, 1", "tag": {%s})",
                                          values.size(), tag.c_str());
    return format(R"(  {%s, "reweighted": %s, "value": [%s],)", kind.c_str(),
                  entry.reweighted ? "true" : "false", join(values, ", ").c_str());
}

void put_entry(const ExportEntry& entry, std::ostream& out) {
    const std::vector<ChainName>& names = entry.chains;
    const Samples& chains = entry.observables.front()->fluctuations;
    std::map<std::string, std::vector<std::size_t>> ensembles;
    double total = 0;
    for (std::size_t r = 0; r < chains.size(); r++) {
        std::string id = names.at(r).ensemble;
        std::ranges::replace(id, '|', '_');
        ensembles[id].push_back(r);
        total += chains[r].value.size();
    }
    out << entry_opening(entry);
    const char* opening = "\n   \"data\": [";
    for (const auto& [id, members] : ensembles) {
        // pyerrors adds up the ensembles, so each carries its share of the average.
        double share = 0;
        for (const std::size_t r : members) share += chains[r].value.size();
        out << std::exchange(opening, ",\n   ") << "{\"id\": " << json_string(id)
            << ", \"replica\": [";
        for (const std::size_t r : members) {
            out << (r == members.front() ? "\n" : ",\n");
            put_replica(format("%s|r%d", id.c_str(), names[r].replica), entry, r, share / total,
                        out);
        }
        out << "]}";
    }
    out << "]}";
}

}  // namespace

std::string export_tag(const std::string& name) {
    return std::string(export_tag_key) + "[" + json_string(name) + "]";
}

void write_pyerrors_json(const ExportHeader& header, const std::vector<ExportEntry>& entries,
                         std::ostream& out) {
    out << export_signature
        << format(R"(%s", "version": "1.1", "description": %s,)", version(),
                  json_string(header.description).c_str());
    if (!header.parameters.empty()) out << "\n \"parameters\": " + json_parameters(header) + ",";
    out << "\n \"obsdata\": [\n";
    for (std::size_t k = 0; k < entries.size(); k++) {
        if (k > 0) out << ",\n";
        put_entry(entries[k], out);
    }
    out << "]}\n";
}

std::string pyerrors_json(const std::string& ensemble, const std::string& description,
                          const std::vector<NamedObservable>& observables) {
    std::vector<ExportEntry> entries;
    for (const NamedObservable& named : observables) {
        entries.push_back({named.name, named.reweighted, {&named.observable}});
        for (int r = 0; r < std::ssize(named.observable.fluctuations); r++)
            entries.back().chains.push_back({ensemble, r});
    }
    std::ostringstream text;
    write_pyerrors_json({description}, entries, text);
    return text.str();
}

}  // namespace opencusp
