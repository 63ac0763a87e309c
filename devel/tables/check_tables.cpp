#include <bit>
#include <cmath>

#include "support/check.h"
#include "support/mutate.h"
#include "support/programs.h"
#include "tables/tables.h"

using namespace opencusp;

namespace {

const TableHeader header{{{"size", "16 8"}, {"g", "50"}}, {"cnfg", "trace"}};
const std::vector<Row> three_rows{{1, 1970.25}, {2, -0.125}, {10, 3e-20}};
const std::vector<double> traces{1970.25, -0.125, 3e-20};

std::string table_complaint(const std::string& bytes, const std::string& column = "trace") {
    return error_of(exit_bad_input, [&] { table_column(parse_table(bytes, "t.dat"), column); });
}

}  // namespace

TEST_CASE("a table keeps every bit of its numbers, its header and its labels") {
    std::vector<Row> rows{{INFINITY}, {-0.0}, {5e-324}, {1e15}, {-1.7976931348623157e308}};
    for (int k = 0; k < 2000; ++k) {
        const auto value = std::bit_cast<double>(random_bits({}, k)[0]);
        if (!std::isnan(value)) rows.push_back({value});
    }
    const Table numbers = parse_table(table_text({{}, {"x"}}, rows), "t.dat");
    REQUIRE(row_count(numbers) == rows.size());
    int differing = 0;
    for (std::size_t k = 0; k < rows.size(); ++k)
        differing += std::bit_cast<std::uint64_t>(numbers.values[0][k]) !=
                     std::bit_cast<std::uint64_t>(rows[k][0]);
    CHECK(differing == 0);
    CHECK(number_text(1e6) == "1000000");

    const Table results = parse_table(
        table_text({header.parameters, {"observable", "value"}}, {{199.5}, {NAN}}, {"f", "mass"}),
        "t.dat");
    CHECK(results.labels == std::vector<std::string>{"f", "mass"});
    CHECK(table_column(results, "value")[0] == 199.5);
    CHECK(std::isnan(table_column(results, "value")[1]));
    CHECK(find_parameter(results.header.parameters, "size") == "16 8");
}

TEST_CASE("tables as people and spreadsheets save them read alike") {
    const std::string plain = "# cnfg trace\n1 1970.25\n2 -0.125\n10 3e-20\n";
    const std::string csv = "cnfg,trace\n1,1970.25\n2,-0.125\n10,3e-20\n";
    const std::string ours = table_text(header, three_rows);
    for (const std::string& variant :
         {plain,
          csv,
          ours,
          ours + ours.substr(0, ours.find("1 1970")),
          ours.substr(0, ours.size() - 1),
          plain.substr(0, plain.size() - 1),
          plain.substr(2),
          replaced(csv, "trace", "TRACE"),
          std::string("cnfg,trace,note\n1,1970.25,\n2,-0.125,odd\n10,3e-20,\n"),
          replaced(ours, "trace\n", "trace\n# a later note\n"),
          "\xEF\xBB\xBF" + csv,
          "\xFF\xFE" + as_utf16(replaced(plain, "\n", "\r\n"), false),
          replaced(plain, " ", "\t"),
          replaced(plain, "\n", "  # note\n\n"),
          replaced(plain, "e-20", "D-20"),
          "# caf\xE9, run 3\n" + plain,
          "```\n" + plain + "```\n",
          "My results\n\n" + csv,
          std::string(",cnfg,trace\n0,1,1970.25\n1,2,-0.125\n2,10,3e-20\n"),
          std::string("\tcnfg\tnote\ttrace\n0\t1\t\t1970.25\n1\t2\ta\t-0.125\n2\t10\t\t3e-20\n"),
          std::string("\"cnfg\" \"trace\"\n\"1\" 1 1970.25\n\"2\" 2 -0.125\n\"3\" 10 3e-20\n"),
          std::string("\"\";\"cnfg\";\"trace\"\n\"1\";1;1970,25\n\"2\";2;-0,125\n\"3\";10;3e-20\n"),
          replaced(replaced(plain, " ", "\t"), ".", ","),
          replaced(plain, "2 -0.125\n10 3e-20", "# TRACE more cnfg\n-0.125 7 2\n3e-20 7 10"),
          replaced(plain, "\n10 3e-20", "# trace cnfg\n3e-20 10"),
          replaced(csv, "10,3e-20", "trace;cnfg\n3e-20;10"),
          std::string("\"cnfg\",\"trace\"\n\"1\",1,1970.25\n\"2\",2,-0.125\n\"3\",10,3e-20\n"),
          replaced(csv, "cnfg,trace", "# cnfg trace"),
          replaced(replaced(csv, ",", "|"), "trace\n", "trace\n---|---\n"),
          "sep=;\n" + replaced(csv, ",", ";"),
          replaced(csv, ",", ", "),
          replaced(csv, "\n", ",\n,,\n"),
          '"' + replaced(replaced(csv.substr(0, csv.size() - 1), ",", "\",\""), "\n", "\"\n\"") +
              '"',
          std::string("my note\ttrace\na\t1970.25\n\t-0.125\nb c\t3e-20\n")}) {
        CAPTURE(variant);
        CHECK(table_column(parse_table(variant, "t.dat"), "trace") == traces);
    }
    CHECK(table_column(parse_table(plain.substr(13), "t.dat"), "2") == traces);
    CHECK(table_column(parse_table(csv.substr(11), "t.dat"), "2") == traces);
    CHECK(table_column(parse_table(replaced(csv, "cnfg,trace", "0,1"), "t.dat"), "1") == traces);
    CHECK(table_column(parse_table("ok\nTRUE\nFalse\n", "t.dat"), "ok") == std::vector{1.0, 0.0});
}

TEST_CASE("a file is read in blocks as it is read whole, and only the columns that are wanted") {
    const Scratch scratch;
    std::string text = "# cnfg trace\r\n";
    for (int k = 0; k < 30000; ++k) text += format("%d %d\r\n", k, 3 * k);
    put_file(scratch, "t.dat", text + "30000 lost\r\n");
    std::vector<std::string> notes;
    const Table table = read_columns(
        scratch / "t.dat", [](const std::string& name) { return name == "trace"; }, notes);
    CHECK(table.values[0].empty());
    CHECK(row_count(table) == 30001);
    CHECK(std::ranges::equal(std::span(table.values[1]).first(30000),
                             parse_table(text, "t.dat").values[1]));
    CHECK(contains(table.flaws[1], "t.dat:30002:"));
}

TEST_CASE("parts of a joined table that clash are refused, and doubts are noted") {
    const std::string first = table_text({{{"g", "50"}, {"r", "1"}}, header.columns}, three_rows);
    const auto joined = [&](const Parameters& parameters, const std::string& column = "trace") {
        return first + table_text({parameters, {"cnfg", column}}, {{11, 5}});
    };
    CHECK(table_complaint(joined({{"g", "50.0"}})).empty());
    CHECK(contains(table_complaint(joined({{"g", "20"}})), "g is 20 from here on, and 50 above"));
    CHECK(contains(table_complaint(joined({{"discretisation", "staggered"}})), "and wilson above"));
    for (const std::string form :
         {"# g=%\n", "# G: %\n", "# run at Lm = 4, g = %\n", "# Lm = 4 g = %\n"}) {
        const auto part = [&](const char* g) { return replaced(form, "%", g) + "# trace\n1\n"; };
        CHECK(table_complaint(part("50") + part("50")).empty());
        CHECK(contains(table_complaint(part("50") + part("20")), "g is 20 from here on"));
    }
    CHECK(contains(table_complaint(joined({}, "other")), "t.dat:11: this header lacks the column"));
    CHECK(contains(table_complaint(first.substr(0, first.size() - 3) + first), "cut off"));

    const Scratch scratch;
    const auto note_on = [&](const std::string& text) {
        put_file(scratch, "t.dat", text);
        std::vector<std::string> notes;
        CHECK(table_column(read_columns(scratch / "t.dat", {}, notes, "x"), "x") ==
              std::vector{5.0, 6.0});
        return join(notes);
    };
    CHECK(note_on("# x\n5\n# the run went on\n6\n").empty());
    CHECK(contains(note_on("# beta = 2\n# x\n5\n# beta = 3\n6\n"), "beta is 3"));
    CHECK(
        contains(note_on("# cnfg x\n1 5\n# step y\n2 6\n"), "t.dat:3: \"step y\" may be a header"));
    CHECK(contains(note_on("cnfg x\n1 10 5\n2 20 6\n"), "one name fewer"));
    CHECK(contains(note_on("cnfg,x\n-,MeV\n1,5\n2,6\n"), "\"-,MeV\" is left out"));
    CHECK(note_on("Run 7, g = 50\ncnfg,x,1\n1,5,0\n2,6,0\n").empty());
    CHECK(note_on(",Unnamed: 0,x\n0,0,5\n,x,Unnamed: 0\n1,6,1\n").empty());
    CHECK(note_on("a,b,x\nred,hot,5\nblue,cold,6\n").empty());
}

TEST_CASE("what is wrong with a table is named") {
    CHECK(table_complaint("") == "t.dat is empty");
    CHECK(contains(table_complaint("# cnfg trace\n1 2\n", "trcae"), "did you mean \"trace\"?"));
    CHECK(contains(table_complaint("# cnfg trace\n1 2\n2 3 4\n"), "t.dat:3: the row has 3 values"));
    CHECK(contains(table_complaint("# cnfg trace\n1 2 3\n"), "must name the columns"));
    CHECK(contains(table_complaint("# trace trace\n1 2\n"), "several columns"));
    CHECK(contains(table_complaint("cnfg,trace\n1,2\n2,\n3,4\n"), "t.dat:3: in column \"trace\""));
    CHECK(
        contains(table_complaint("# trace\n1\nlost\n"), "t.dat:3: in column \"trace\", \"lost\""));
    CHECK(contains(table_complaint("cnfg,trace\n1,#N/A\n"), "\"#N/A\" is not a number"));
    for (const char* text : {"# cnfg trace\n1 2,5\n", "trace\n2,5\n"})
        CHECK(contains(table_complaint(text),
                       "t.dat:2: in column \"trace\", \"2,5\" has a decimal comma"));
    for (const char* text : {"cnfg;trace\n1;1,970\n", "cnfg;trace\n1;2,5\n2;1.970\n"})
        CHECK(contains(table_complaint(text), "or one that parts thousands"));
    CHECK(contains(table_complaint({"PK\3\4\0", 5}), "save it as CSV"));
    CHECK(row_count(parse_table("cnfg,trace\n", "t.dat")) == 0);
    CHECK(table_complaint("cnfg,trace\n").empty());
    const std::string newer =
        replaced(table_text(header, three_rows), "version = 1", "version = 2");
    CHECK(contains(table_complaint(newer), "format_version"));
}

TEST_CASE("a table is never overwritten, and continues only with its own parameters") {
    const Scratch scratch;
    const std::string path = scratch / "t.dat";
    open_table(path, {{{"g", "7"}}, {"other"}}, false);  // with no rows, there is nothing to lose
    append_rows(open_table(path, header, false), three_rows);
    const auto refusal = [&](const TableHeader& wanted, bool append) {
        return error_of(exit_bad_input, [&] { open_table(path, wanted, append); });
    };
    CHECK(contains(refusal(header, false), "Continue with -a"));
    CHECK(contains(refusal({{{"size", "16 8"}, {"g", "60"}}, header.columns}, true),
                   "g was 50, and is now 60"));
    CHECK(contains(refusal({{{"size", "16 8"}}, header.columns}, true),
                   "g was 50, and is now not set"));
    CHECK(contains(refusal({header.parameters, {"cnfg", "error"}}, true), "its columns"));
    CHECK(read_file(path) == table_text(header, three_rows));

    const OutputFile table = open_table(path, header, true);
    CHECK(contains(error_of(exit_failure, [&] { open_table(path, header, true); }), "another run"));
    drop_rows_after(table, 2);
    append_rows(table, {{3, 7}});
    CHECK(table_column(read_table(path), "cnfg") == std::vector<double>{1, 2, 3});
}

TEST_CASE("a table cut at any byte resumes to the same file, and never shows a wrong number") {
    const Scratch scratch;
    const std::string whole = table_text(header, three_rows);
    for (std::size_t length = 0; length <= whole.size(); ++length) {
        CAPTURE(length);
        put_file(scratch, "t.dat", whole.substr(0, length));
        if (length > whole.find("1 1970")) {
            const std::vector<double> seen = table_column(read_table(scratch / "t.dat"), "trace");
            CHECK(std::equal(seen.begin(), seen.end(), traces.begin()));
        }
        const OutputFile table = open_table(scratch / "t.dat", header, true);
        const int kept = static_cast<int>(row_count(read_table(table.path)));
        append_rows(table, {three_rows.begin() + kept, three_rows.end()});
        CHECK(read_file(table.path) == whole);
    }
}

TEST_CASE("a replacement that fails leaves the old file") {
    const Scratch scratch;
    replace_file(scratch / "f", "old");
    const auto give_up = [](const std::string& temporary) {
        replace_file(temporary, "half");
        fail("no more");
    };
    CHECK(error_of(exit_failure, [&] { replace_file(scratch / "f", give_up); }) == "no more");
    CHECK(read_file(scratch / "f") == "old");
    CHECK(!file_exists(scratch / "f.tmp"));
}

TEST_CASE("a damaged table is refused, or read as a rectangle") {
    int accepted = 0, refused = 0;
    const std::array<std::string, 3> samples{table_text(header, three_rows),
                                             "a,\"b c\",d\nx,1,2\nd,a\n3,4\n", "1 2\n3 4\n"};
    for (int number = 0; number < 30000; ++number) {
        const std::string bytes = mutated(samples[number % 3], number);
        Table table;
        const std::optional<Error> error = error_from([&] { table = parse_table(bytes, "t.dat"); });
        ++(error ? refused : accepted);
        bool is_sound =
            !error || (error->status == exit_bad_input && contains(error->what(), "t.dat"));
        is_sound &= table.values.size() == table.header.columns.size();
        is_sound &= table.labels.empty() || table.labels.size() == row_count(table);
        for (const auto& column : table.values) is_sound &= column.size() == row_count(table);
        if (!is_sound) FAIL(bytes);
    }
    CHECK(accepted > 1000);
    CHECK(refused > 1000);
}
