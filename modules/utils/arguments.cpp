#include "utils/arguments.h"

#include <algorithm>

#include "utils/text.h"

namespace opencusp {
namespace {

std::vector<Option> all_options(const Program& program) {
    std::vector<Option> options = program.options;
    options.push_back({"--help", "", "print this text"});
    options.push_back({"--version", "", "print the version"});
    return options;
}

Option find_option(const Program& program, const std::string& flag) {
    std::vector<std::string> flags;
    for (const Option& option : all_options(program)) {
        if (option.flag == flag || (option.flag == "--help" && flag == "-h")) return option;
        flags.push_back(option.flag);
    }
    if (flag.size() == 2)  // one letter is equally close to every other
        bad_input("unknown option %s; see %s --help", in_quotes(flag).c_str(),
                  program.name.c_str());
    bad_input("unknown option %s%s", in_quotes(flag).c_str(), suggestion(flag, flags).c_str());
}

bool is_flag(const std::string& word) {
    return word.size() > 1 && word[0] == '-' && !parse_number(word);
}

}  // namespace

Arguments parse_arguments(const Program& program, const std::vector<std::string>& words) {
    Arguments arguments{program.name, {}, {}};
    for (auto next = words.begin(); next != words.end();) {
        const std::string& word = *next++;
        if (!is_flag(word)) {
            if (!program.takes_operands)
                bad_input("%s follows no option; see %s --help", in_quotes(word).c_str(),
                          program.name.c_str());
            arguments.operands.push_back(word);
            continue;
        }
        const std::size_t equals = word.find('=');
        const Option option = find_option(program, word.substr(0, equals));
        const bool takes_several = option.value.ends_with("...");
        if (arguments.options.contains(option.flag) && !takes_several)
            bad_input("%s is given twice", option.flag.c_str());

        std::vector<std::string>& values = arguments.options[option.flag];
        if (equals != std::string::npos) values.push_back(word.substr(equals + 1));
        if (option.value.empty()) {
            if (!values.empty()) bad_input("%s takes no value", option.flag.c_str());
            continue;
        }
        while (next != words.end() && !is_flag(*next) && (takes_several || values.empty()))
            values.push_back(*next++);
        if (values.empty())
            bad_input("%s must be followed by %s", option.flag.c_str(), option.value.c_str());
    }
    return arguments;
}

const std::string& option_value(const Arguments& arguments, const char* flag) {
    const auto found = arguments.options.find(flag);
    if (found == arguments.options.end() || found->second.empty())
        bad_input("the option %s is missing; see %s --help", flag, arguments.program.c_str());
    return found->second.front();
}

std::string help_text(const Program& program) {
    std::string text;
    for (std::string_view rest = program.usage; !rest.empty();) {
        const std::string form(take_line(rest));
        text += format("%s %s %s\n", text.empty() ? "Usage:" : "      ", program.name.c_str(),
                       form.c_str());
    }
    text += "\n" + program.summary + "\n\n";
    const std::vector<Option> options = all_options(program);
    int width = 0;
    for (const Option& option : options)
        width = std::max<int>(width, option.flag.size() + 1 + option.value.size());
    for (const Option& option : options)
        text += format("  %-*s  %s\n", width, (option.flag + " " + option.value).c_str(),
                       option.help.c_str());
    return text +
           "\nExit status: 0 done or stopped on request, 2 bad input, 1 any other failure.\n";
}

}  // namespace opencusp
