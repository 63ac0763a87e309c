#include <cmath>

#include "opencusp/input.h"
#include "support/check.h"
#include "support/mutate.h"
#include "support/programs.h"

using namespace opencusp;

namespace {

const std::string clean = R"(# a comment
[Run name]
name demo

[Lattice parameters]
size 16 8  # Nt Ns
g 50.5
Lm 4

[Trace]
estimator mubw
nsrc 1000
tolerance 1e-10
)";

/// Reads the text as a program would, and returns the settings.
std::string settings_of(const std::string& bytes) {
    Input input = parse_input(bytes, "demo.in");
    read_name(open_section(input, "Run name", {"name"}), "name");
    const Section lattice = open_section(input, "Lattice parameters", {"size", "g", "Lm", "r"});
    read_integers(lattice, "size", 2, {4, 1000});
    read_real(lattice, "g", above(0));
    read_real(lattice, "Lm", above(0));
    read_integer(lattice, "r", {-1, 1}, 1);
    const Section trace = open_section(input, "Trace", {"estimator", "nsrc", "tolerance"});
    read_keyword(trace, "estimator", {"gauss", "mub", "mubw"}, "gauss");
    read_long_integer(trace, "nsrc", {1}, 16);
    read_real(trace, "tolerance", {0}, 0);
    return settings_text(input);
}

std::string complaint(const std::string& from, const std::string& to) {
    return error_of(exit_bad_input, [&] { settings_of(replaced(clean, from, to)); });
}

}  // namespace

TEST_CASE("getters return the values, and fall back on defaults") {
    Input input = parse_input(R"([Study]
        seed 9223372036854775807
        couplings 10 2.5d1 +50
        kinds Z2 gauss
        plots ON
        directory "my runs/#1"  # quoted
        names a b's)");
    const Section study = open_section(
        input, "Study", {"seed", "couplings", "kinds", "plots", "directory", "names", "n"});
    CHECK(read_long_integer(study, "seed", {0}) == INT64_MAX);
    CHECK(read_reals(study, "couplings", 0, above(0)) == std::vector<double>{10, 25, 50});
    CHECK(read_keywords(study, "kinds", {"gauss", "z2"}) == std::vector{1, 0});
    CHECK(read_switch(study, "plots", false));
    CHECK(read_text(study, "directory") == "my runs/#1");
    CHECK(read_names(study, "names") == std::vector<std::string>{"a", "b's"});
    CHECK(read_integer(study, "n", {1}, 0) == 0);
    CHECK(find_parameter(section_parameters(input, "Study"), "couplings") == "10 25 50");
    CHECK(input.settings.back().is_default);
    CHECK(!input.settings.front().is_default);
}

TEST_CASE("a file as people save it reads like a clean one") {
    const std::string expected = settings_of(clean);
    CHECK(contains(expected, "1e-10"));
    const std::string windows = replaced(clean, "\n", "\r\n");
    for (const std::string& variant :
         {windows,
          replaced(clean, "\n", "\r"),
          "\xEF\xBB\xBF" + clean,
          "\xFF\xFE" + as_utf16(windows, false),
          "\xFE\xFF" + as_utf16(clean, true),
          as_utf16(clean, false),
          as_utf16(clean, true),
          "\xFF\xFE" + as_utf16("# caf\xE9 ", false) + "\x3D\xD8\x01\xDE" +
              as_utf16("\n" + clean, false),
          "# caf\xE9\n" + clean,
          replaced(clean, " ", "\t"),
          replaced(clean, " ", "\xC2\xA0"),
          replaced(clean, "[Lattice parameters]", " [ LATTICE  Parameters ] # note"),
          replaced(clean, "estimator mubw", "Estimator MUBw"),
          replaced(clean, "Lm", "LM"),
          replaced(clean, "g 50.5", "g = 50.5"),
          replaced(clean, "g 50.5", "g=50.5#note"),
          replaced(clean, "g 50.5", "g: +5.05E1"),
          replaced(clean, "demo", "'demo'"),
          replaced(clean, "1e-10", "1.0d-10"),
          replaced(clean, "1e-10",
                   "1.D\xE2\x88\x92"
                   "10"),
          replaced(clean, "1000", "1e3"),
          replaced(clean, "1000", "1000.0"),
          clean.substr(0, clean.size() - 1),
          clean + "[HMC parameters]\nanything goes\n"}) {
        CAPTURE(variant);
        CHECK(settings_of(variant) == expected);
    }
}

TEST_CASE("an error names the line and the cause") {
    CHECK(complaint("nsrc", "nscr") ==
          R"(demo.in:12: unknown tag "nscr" in [Trace]; did you mean "nsrc"?)");
    const std::vector<std::array<std::string, 3>> cases{
        {"size", "szie", R"(:6: unknown tag "szie" in [Lattice parameters]; did you mean "size"?)"},
        {"nsrc", "colour", "Use estimator, nsrc or tolerance."},
        {"[Trace]", "[Traces]", R"(:10: unknown section "[Traces]"; did you mean "Trace"?)"},
        {"[Trace]", "[Trace", R"(:10: "[Trace" lacks its closing)"},
        {"[Trace]\n", "[Trace] ", ":10: \"estimator mubw\" must go on a line of its own"},
        {"[Trace]", "[run name]",
         ":10: the section [Run name] is repeated; it also starts in line 2"},
        {"Lm 4", "G 4",
         R"(:8: the tag "G" is repeated in [Lattice parameters]; it is also in line 7)"},
        {"# a comment", "g 5", R"(:1: "g 5" comes before any section)"},
        {"Lm 4", "[Solver]\nLm 4",
         R"("Lm" is missing from [Lattice parameters]; line 9 has it in [Solver])"},
        {"50.5", "", ":7: g has no value"},
        {"50.5", "5o", R"(:7: g "5o" is not a number)"},
        {"50.5", "50,5", R"(:7: g "50,5" has a decimal comma)"},
        {"50.5", "nan", "not a finite number"},
        {"50.5", "0", ":7: g 0 is out of range: it must be above 0"},
        {"50.5", "50 5", "takes 1 value"},
        {"16 8", "16", ":6: size takes 2 values"},
        {"16 8", "16 3", "at least 4 and at most 1000"},
        {"1000", "2.5", ":12: nsrc 2.5 is not a whole number"},
        {"1000", "9223372036854775808", "too large"},
        {"mubw", "mubx", R"(:11: estimator "mubx" is unknown; did you mean)"},
        {"demo", "../demo", "slash"},
        {"demo", "\"demo", "unpaired quote"},
        {"demo", "de\x1Bmo", R"("de\x1Bmo" has a control character)"},
        {"demo", std::string(129, 'x'), "limit of 128 bytes"},
        {"demo", std::string(20000, 'x'), ":3: the line is longer than the limit"},
        {"demo", std::string(1, '\0'), ":3: this is not text"}};
    for (const auto& [from, to, message] : cases) {
        const std::string found = complaint(from, to);
        INFO(found);
        CHECK(contains(found, message));
    }
}

TEST_CASE("all ranks get the file, or the reason why not", "[mpi]") {
    const Scratch scratch;
    on_root(MPI_COMM_WORLD, [&] {
        put_file(scratch, "good.in", clean);
        put_file(scratch, "empty.in", "");
        put_file(scratch, "huge.in", clean + std::string(1 << 20, '\n'));
    });
    CHECK(read_input(MPI_COMM_WORLD, scratch / "good.in").lines.size() == 7);
    const auto refusal = [&](const std::string& name) {
        return error_of(exit_bad_input, [&] { read_input(MPI_COMM_WORLD, scratch / name); });
    };
    CHECK(contains(refusal("absent.in"), "absent.in: No such file"));
    CHECK(contains(refusal("empty.in"), "is empty"));
    CHECK(contains(refusal("huge.in"), "limit of 1.0 MiB"));
    CHECK(contains(refusal("."), "Is a directory"));
}

TEST_CASE("damaged input is refused in one line, or its settings read back as themselves") {
    int accepted = 0, refused = 0;
    for (int number = 0; number < 20000; ++number) {
        const std::string bytes = mutated(clean, number);
        std::string settings;
        const std::optional<Error> error = error_from([&] { settings = settings_of(bytes); });
        ++(error ? refused : accepted);
        if (error) {
            const std::string message = error->what();
            if (error->status != exit_bad_input || !message.starts_with("demo.in:") ||
                contains(message, "\n"))
                FAIL(bytes << "\n" << message);
        } else {
            const auto bare = [](const std::string& text) {
                return replaced(replaced(text, " ", ""), "#default", "");
            };
            if (bare(settings_of(settings)) != bare(settings)) FAIL(bytes);
        }
    }
    CHECK(accepted > 1000);
    CHECK(refused > 1000);
}
