// Root attributes, in the file and in memory.
#include <cmath>

#include "archive/hdf5_file.h"
#include "utils/text.h"

namespace opencusp {
namespace {

std::string read_string(hid_t attribute, hid_t type) {
    if (H5Tis_variable_str(type) > 0) {
        char* held = nullptr;
        checked(H5Aread(attribute, type, static_cast<void*>(&held)));
        std::string text = held != nullptr ? held : "";
        H5free_memory(held);
        return text;
    }
    std::string text(H5Tget_size(type), '\0');
    checked(H5Aread(attribute, type, text.data()));
    return text.substr(0, text.find('\0'));
}

std::optional<Attribute> read_attribute(hid_t attribute) {
    const Handle type = owned(H5Aget_type(attribute));
    const H5T_class_t kind = H5Tget_class(type);
    const hssize_t count = checked(H5Sget_simple_extent_npoints(owned(H5Aget_space(attribute))));
    if (kind == H5T_STRING && count == 1) return read_string(attribute, type);
    if ((kind == H5T_INTEGER || kind == H5T_ENUM) && count == 1) {  // h5py's booleans are enums
        std::int64_t value = 0;
        checked(H5Aread(attribute, H5T_NATIVE_INT64, &value));
        return value;
    }
    if (kind != H5T_INTEGER && kind != H5T_FLOAT) return std::nullopt;
    std::vector<double> values(count);
    if (count > 0) checked(H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()));
    if (count == 1) return values[0];
    return values;
}

void write_attribute(hid_t file, const std::string& name, const Attribute& attribute) {
    const auto put = [&](hid_t type, const void* data, hid_t space) {
        const Handle made =
            owned(H5Acreate2(file, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT));
        if (data != nullptr) checked(H5Awrite(made, type, data));
    };
    const Handle scalar = owned(H5Screate(H5S_SCALAR));
    if (const auto* integer = std::get_if<std::int64_t>(&attribute))
        put(H5T_NATIVE_INT64, integer, scalar);
    if (const auto* real = std::get_if<double>(&attribute)) put(H5T_NATIVE_DOUBLE, real, scalar);
    if (const auto* text = std::get_if<std::string>(&attribute)) {
        const Handle type = owned(H5Tcopy(H5T_C_S1));  // of fixed length, and so under a checksum
        checked(H5Tset_size(type, text->size() + 1));
        put(type, text->c_str(), scalar);
    }
    if (const auto* list = std::get_if<std::vector<double>>(&attribute)) {
        const hsize_t count = list->size();
        put(H5T_NATIVE_DOUBLE, list->data(), owned(H5Screate_simple(1, &count, nullptr)));
    }
}

const Attribute& required_attribute(const ConfigurationInfo& info, const std::string& name) {
    const auto found = info.attributes.find(name);
    if (found == info.attributes.end())
        bad_input("%s has no attribute \"%s\"", info.path.c_str(), name.c_str());
    return found->second;
}

[[noreturn]] void wrong_kind(const ConfigurationInfo& info, const std::string& name,
                             const char* wanted) {
    bad_input("%s: the attribute \"%s\" is %s, but should be %s", info.path.c_str(), name.c_str(),
              attribute_text(info.attributes.at(name)).c_str(), wanted);
}

}  // namespace

Attributes read_attributes(hid_t file) {
    std::vector<std::string> names;
    const auto note = [](hid_t /*file*/, const char* name, const H5A_info_t* /*info*/, void* list) {
        static_cast<std::vector<std::string>*>(list)->emplace_back(name);
        return herr_t{0};
    };
    checked(H5Aiterate2(file, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, note, &names));
    Attributes attributes;
    for (const std::string& name : names)
        if (const auto value = read_attribute(owned(H5Aopen(file, name.c_str(), H5P_DEFAULT))))
            attributes[name] = *value;
    return attributes;
}

void write_attributes(hid_t file, const Attributes& attributes) {
    for (const auto& [name, attribute] : attributes) write_attribute(file, name, attribute);
}

std::string discretisation_in(const Attributes& attributes) {
    if (const auto named = attributes.find("discretisation"); named != attributes.end()) {
        const auto* const text = std::get_if<std::string>(&named->second);
        return text != nullptr ? lower_case(*text) : attribute_text(named->second);
    }
    const bool is_implied = attributes.contains("format_version") || attributes.contains("r");
    return is_implied ? unnamed_discretisation : "";
}

std::string attribute_text(const Attribute& attribute) {
    if (const auto* integer = std::get_if<std::int64_t>(&attribute))
        return std::to_string(*integer);
    if (const auto* real = std::get_if<double>(&attribute)) return number_text(*real);
    if (const auto* text = std::get_if<std::string>(&attribute)) return '"' + *text + '"';
    return numbers_text(std::get<std::vector<double>>(attribute));
}

std::int64_t integer_attribute(const ConfigurationInfo& info, const std::string& name) {
    const Attribute& attribute = required_attribute(info, name);
    if (const auto* integer = std::get_if<std::int64_t>(&attribute)) return *integer;
    const auto* real = std::get_if<double>(&attribute);
    if (real == nullptr || *real != std::trunc(*real) || std::abs(*real) > 0x1p53)
        wrong_kind(info, name, "a whole number");
    return static_cast<std::int64_t>(*real);
}

double real_attribute(const ConfigurationInfo& info, const std::string& name) {
    const Attribute& attribute = required_attribute(info, name);
    if (const auto* integer = std::get_if<std::int64_t>(&attribute))
        return static_cast<double>(*integer);
    if (const auto* real = std::get_if<double>(&attribute)) return *real;
    wrong_kind(info, name, "a number");
}

std::string text_attribute(const ConfigurationInfo& info, const std::string& name) {
    if (const auto* text = std::get_if<std::string>(&required_attribute(info, name))) return *text;
    wrong_kind(info, name, "text");
}

std::vector<double> list_attribute(const ConfigurationInfo& info, const std::string& name) {
    const auto* list = std::get_if<std::vector<double>>(&required_attribute(info, name));
    return list != nullptr ? *list : std::vector{real_attribute(info, name)};
}

}  // namespace opencusp
