// Version 1.1 of the JSON format of pyerrors.
#include <algorithm>

#include "opencusp/stats.h"
#include "opencusp/utils.h"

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

std::string json_replica(const std::string& name, const History& chain) {
    std::vector<std::string> rows;
    rows.reserve(chain.value.size());
    for (std::size_t i = 0; i < chain.value.size(); i++)
        rows.push_back(
            format("[%s, %.16e]", std::to_string(chain.number[i]).c_str(), chain.value[i]));
    return "    {\"name\": " + json_string(name) + ", \"deltas\": [" + join(rows, ", ") + "]}";
}

std::string json_observable(const std::string& ensemble, const NamedObservable& named) {
    std::vector<std::string> replicas;
    for (const History& chain : named.observable.fluctuations)
        replicas.push_back(
            json_replica(format("%s|r%zu", ensemble.c_str(), replicas.size()), chain));
    return format(
               R"(  {"type": "Obs", "layout": "1", "tag": [%s], "reweighted": %s, "value": [%.16e],)",
               json_string(named.name).c_str(), named.reweighted ? "true" : "false",
               named.observable.value) +
           "\n   \"data\": [{\"id\": " + json_string(ensemble) + ", \"replica\": [\n" +
           join(replicas, ",\n") + "]}]}";
}

}  // namespace

std::string pyerrors_json(const std::string& ensemble, const std::string& description,
                          const std::vector<NamedObservable>& observables) {
    std::string id = ensemble;
    std::ranges::replace(id, '|', '_');
    std::vector<std::string> entries;
    entries.reserve(observables.size());
    for (const NamedObservable& named : observables) entries.push_back(json_observable(id, named));
    return format(R"({"program": "openCusp %s", "version": "1.1", "description": %s,)", version(),
                  json_string(description).c_str()) +
           "\n \"obsdata\": [\n" + join(entries, ",\n") + "]}\n";
}

}  // namespace opencusp
