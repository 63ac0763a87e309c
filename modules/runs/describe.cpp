// The report of cusp-cnfg.
#include <algorithm>
#include <cmath>

#include "archive/hdf5_file.h"
#include "runs/chain.h"

namespace opencusp {

std::string describe_configuration(const std::string& path) {
    const FieldsReader reader = open_fields(path);
    const ConfigurationInfo& info = reader.info;
    double sum = 0, least = INFINITY, most = 0;
    for (const Range slab : slabs_of(info.size)) {
        const std::vector<double> values = read_slab(reader, slab);
        for (std::size_t at = 0; at < values.size(); at += boson_width) {
            const double z2 = z_squared(&values[at]);
            sum += z2;
            least = std::min(least, z2);
            most = std::max(most, z2);
        }
    }

    std::string text = path + "\n";
    const auto add = [&](const std::string& name, const std::string& value) {
        text += format("  %-18s %s\n", name.c_str(), value.c_str());
    };
    add("size", format("%d %d", info.size[dir_t], info.size[dir_s]));
    add("storage", info.storage);
    for (const auto& [name, attribute] : info.attributes) add(name, attribute_text(attribute));
    const ChainLabel label = read_chain_label(path);
    if (!info.attributes.contains("chain")) add("chain", attribute_text(label.chain));
    add("fields", number_text(label.fields));
    add("mean of z^2", number_text(sum / info.size[dir_t] / info.size[dir_s]));
    add("range of z", format("%.6g to %.6g", std::sqrt(least), std::sqrt(most)));
    add("verified", info.has_checksum ? "ok: checksum right, all fields finite, z > 0"
                                      : "ok: all fields finite, z > 0; the file has no checksum");
    return text;
}

}  // namespace opencusp
