// What knows nothing of physics: errors, communicators, threads, the frame of a program, text,
// files, logs and tables. Nothing here is collective unless it says so.
#pragma once

#include <mpi.h>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace opencusp {

using Complex = std::complex<double>;

// ---- Errors

/// printf into a string.
[[gnu::format(printf, 1, 2)]] std::string format(const char* pattern, ...);

enum ExitStatus { exit_done = 0, exit_failure = 1, exit_bad_input = 2 };

/// The only exception that the library throws on purpose. A collective function throws it on
/// every rank of its communicator or on none.
struct Error : std::runtime_error {
    Error(ExitStatus exit_status, const std::string& message)
        : std::runtime_error(message), status(exit_status) {}
    ExitStatus status;
};

/// Throw an Error with status 2 or 1. The message gives the place, the cause and the cure.
[[noreturn, gnu::format(printf, 1, 2)]] void bad_input(const char* pattern, ...);
[[noreturn, gnu::format(printf, 1, 2)]] void fail(const char* pattern, ...);

/// Calls `work`, and returns what it throws: any exception, as an Error.
std::optional<Error> error_from(const std::function<void()>& work);

/// Prints "warning: " and the message on standard error, from the calling rank.
[[gnu::format(printf, 1, 2)]] void warn(const char* pattern, ...);

// ---- Communicators

/// A communicator that is freed with its last copy. Converts to MPI_Comm.
struct Communicator {
    std::shared_ptr<MPI_Comm> handle;
    int rank = 0;
    int size = 1;
    operator MPI_Comm() const { return *handle; }
};

/// The ranks of `parent` that give the same colour, in their order there. Collective.
Communicator split_communicator(MPI_Comm parent, int colour = 0);

int rank_in(MPI_Comm comm);

/// Runs `work` on every rank. If it throws on some, all throw the Error of the lowest of those.
/// `work` may be collective only over ranks that fail together. Collective.
void share_errors(MPI_Comm comm, const std::function<void()>& work);

/// Runs `work` on rank 0 alone. If it throws, all ranks throw its Error. Collective.
void on_root(MPI_Comm comm, const std::function<void()>& work);

/// Gives every rank the root's value. Collective.
void broadcast(MPI_Comm comm, std::string& text, int root = 0);
void broadcast(MPI_Comm comm, std::vector<double>& values, int root = 0);

template <class Plain>
requires std::is_trivially_copyable_v<Plain>
void broadcast(MPI_Comm comm, Plain& value, int root = 0) {
    MPI_Bcast(&value, sizeof(Plain), MPI_BYTE, root, comm);
}

/// Sums and extrema over the ranks, the same on each. Collective.
void global_sum(MPI_Comm comm, std::span<double> values);
double global_sum(MPI_Comm comm, double value);
double global_max(MPI_Comm comm, double value);
double global_min(MPI_Comm comm, double value);

// ---- Threads

/// The indices begin .. end-1.
struct Range {
    std::int64_t begin = 0;
    std::int64_t end = 0;
};

/// Part k of 0 .. count-1, when that is cut into `parts` that differ in length by at most one.
inline Range part_of(std::int64_t count, int parts, int k) {
    return {count * k / parts, count * (k + 1) / parts};
}

/// The number of OpenMP threads that this rank may use.
int thread_limit();

/// Calls work(k) once for each k = 0 .. threads-1, side by side. `work` must not throw or use MPI.
void run_threads(int threads, const std::function<void(int)>& work);

// ---- Clock

/// Seconds since some fixed moment.
double wall_time();

// ---- Memory

/// The bytes that the processes of this node can still allocate without swapping or being killed.
double memory_at_hand();

/// Whether every node has room for the `bytes` that each of its ranks gives. Collective.
bool memory_suffices(MPI_Comm comm, double bytes);

/// Bad input unless it has. The message starts with `what`. Collective.
void require_memory(MPI_Comm comm, double bytes, const std::string& what);

// ---- Programs

const char* version();

struct Option {
    std::string flag;   ///< "-i"
    std::string value;  ///< "FILE"; "FILE..." for one or more; "" for a switch
    std::string help;
};

struct Program {
    std::string name;     ///< "cusp-trace"
    std::string usage;    ///< what follows the name; '\n' separates alternatives
    std::string summary;  ///< for --help
    std::vector<Option> options;
    bool takes_operands = false;  ///< words that follow no flag
    bool stoppable = false;       ///< SIGTERM and SIGUSR1 only set `stop_signal`
};

struct Arguments {
    std::string program;
    std::map<std::string, std::vector<std::string>> options;  ///< those given, with their values
    std::vector<std::string> operands;
};

/// The value of an option. Bad input if the option was not given.
const std::string& option_value(const Arguments& arguments, const char* flag);

/// All of a `main`: starts MPI, chooses the number of threads, serves --help and --version, and
/// calls `work` on every rank. If that throws, one rank prints the message and all return its
/// status. If it throws on some ranks while others wait for them, the job is aborted.
int run_program(int argc, char** argv, const Program& program,
                const std::function<void(const Arguments&)>& work);

/// The signal that has asked this process to stop, or 0.
int stop_signal();

/// A line with the time left, redrawn in place. It shows only if the user's output is a terminal.
struct Progress {
    std::string unit;  ///< "trajectory"
    std::int64_t first = 0, total = 0;
    double started = 0, last_drawn = 0;
    bool visible = false;
};

/// `done` of the `total` were finished earlier. Visible on rank 0 of MPI_COMM_WORLD at most.
Progress start_progress(const std::string& unit, std::int64_t done, std::int64_t total);
void show_progress(Progress& progress, std::int64_t done, const std::string& remark = "");

/// Wipes the line. Call it before printing anything else.
void clear_progress(const Progress& progress);

// ---- Text

/// The shortest text that reads back as the same double; whole numbers have no exponent.
std::string number_text(double value);

/// "3.2 MiB"; "4.1 s", "12 min 5 s", "3 h 20 min".
std::string bytes_text(double bytes);
std::string duration_text(double seconds);

std::string join(const std::vector<std::string>& words, const std::string& separator = " ");

/// A whole word as a number, in any locale. Takes +1, 1.0d-10, nan and inf.
std::optional<double> parse_number(std::string_view word);

/// `; did you mean "nsrc"?` if one of the names is close to `word`, else `. Use a, b or c.`
std::string suggestion(const std::string& word, const std::vector<std::string>& names);

// ---- Files. What cannot be read is bad input; what cannot be written is a failure.

bool file_exists(const std::string& path);

/// Makes the directory and its parents, as needed.
void make_directory(const std::string& path);

/// The bytes of a file. Bad input if there are more than `most_bytes`.
std::string read_file(const std::string& path, std::int64_t most_bytes = std::int64_t{1} << 32);

/// Afterwards, and after a crash at any moment, the file is either as it was or all new.
void replace_file(const std::string& path, const std::string& contents);

/// Likewise, for a file that `write` makes under the name that it is given.
void replace_file(const std::string& path, const std::function<void(const std::string&)>& write);

/// Removes the file if it is there.
void remove_file(const std::string& path);

/// A file that only grows. It is locked against other runs until its last copy goes.
struct OutputFile {
    std::string path;
    std::shared_ptr<int> descriptor;
};

// ---- Logs

/// A log that was never opened swallows its lines, so all ranks can run the same code.
struct Log {
    OutputFile file;
    std::string failure;  ///< why a line could not be written, if one could not
};

/// Opens a log to add to it. Fails if another run has it open.
Log open_log(const std::string& path);

/// Writes the text and a newline at once. Never throws.
[[gnu::format(printf, 2, 3)]] void log_line(Log& log, const char* pattern, ...);

// ---- Tables

/// A line "# name = value" of a table's header. The name is one word.
struct Parameter {
    std::string name;
    std::string value;
};
using Parameters = std::vector<Parameter>;

std::optional<std::string> find_parameter(const Parameters& parameters, const std::string& name);

struct TableHeader {
    Parameters parameters;
    std::vector<std::string> columns;
};

using Row = std::vector<double>;

struct Table {
    std::string path;
    TableHeader header;
    std::vector<std::vector<double>> values;  ///< [column][row]; NaN where a cell holds text
    std::vector<std::string> labels;          ///< the first column, if that is text
    std::vector<std::string> flaws;           ///< [column]: a message on its first cell of text
    std::optional<std::string> cut_line;      ///< a last row that was cut off, and is left out
};

/// Reads a table of ours, or one that a person or a spreadsheet has saved (doc/files.md).
/// "nan" and "inf" are numbers here: a caller that cannot use them must refuse them.
Table read_table(const std::string& path);
Table parse_table(const std::string& bytes, const std::string& path);

std::size_t row_count(const Table& table);
bool has_column(const Table& table, const std::string& name);

/// Bad input if there is no such column, or if it holds anything but numbers.
const std::vector<double>& table_column(const Table& table, std::string_view column);

/// A whole table, with the version lines, for `replace_file` or the screen. Labels, if there are
/// any, fill the first column.
std::string table_text(const TableHeader& header, const std::vector<Row>& rows,
                       const std::vector<std::string>& labels = {});

/// Opens a table that grows row by row, and makes it if it has no rows yet. One that has rows is
/// bad input without `append`, and also if its header differs; the message names the parameter.
/// A row cut off in mid-line is dropped. Fails if another run has the table open.
OutputFile open_table(const std::string& path, const TableHeader& header, bool append);

/// Drops, in one step, the first row whose first column exceeds `last`, and all after it.
void drop_rows_after(const OutputFile& table, double last);

/// Adds all of the rows, or fails and adds none. They then survive the death of the process.
void append_rows(const OutputFile& table, const std::vector<Row>& rows);

/// Waits until the rows would survive a power cut too. Call it before writing a checkpoint.
void flush_to_disk(const OutputFile& table);

}  // namespace opencusp
