/* Stochastic traces of any distributed matrix, for callers in C99 or C++ (doc/library.md).
 *
 * Complex vectors are arrays of doubles, with each real part followed by its imaginary part, as
 * C's double complex and C++'s std::complex<double> lay them out. */
#ifndef OPENCUSP_OPENCUSP_H
#define OPENCUSP_OPENCUSP_H

#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions return. It is the same on every rank. */
enum opencusp_status {
    OPENCUSP_OK = 0,
    OPENCUSP_FAILURE = 1,      /* the operator failed or gave NaN, or memory ran out */
    OPENCUSP_BAD_ARGUMENT = 2, /* nothing was computed */
    OPENCUSP_NOT_CONVERGED = 3 /* the result is valid, but its error is above the tolerance */
};

/* p is the smallest odd prime >= n. */
enum opencusp_estimator {
    OPENCUSP_GAUSS = 0, /* complex normal entries */
    OPENCUSP_Z2 = 1,    /* entries +-1 */
    OPENCUSP_Z4 = 2,    /* entries +-1, +-i */
    OPENCUSP_MUB = 3,   /* as MUBW, and also the standard basis */
    OPENCUSP_MUBW = 4,  /* x_j = exp(2 pi i (a j^2 + b j) / p), for random a and b */
    OPENCUSP_MUBQ = 5   /* as MUBW, with a from the caller's list of bases */
};

/* How vectors are divided among the ranks. Each index below n is on exactly one rank. */
struct opencusp_layout {
    MPI_Comm comm;
    uint64_t n;              /* the size of the matrix, at most 2^48 */
    size_t local_size;       /* may be 0 */
    const uint64_t* indices; /* the global index of each local entry, in any order */
};

/* The same on every rank. Start from opencusp_default_options(). */
struct opencusp_options {
    int estimator;         /* OPENCUSP_MUBW */
    uint64_t seed;         /* 1 */
    uint64_t matrix;       /* 0; each value gives probes of its own: number your configurations */
    int64_t samples;       /* 16 */
    double tolerance;      /* 0; if positive, go on until the error is reliably at most this, */
    int64_t max_samples;   /* 1000000; or there are this many samples */
    const uint64_t* bases; /* NULL; for OPENCUSP_MUBQ, the values of a to draw from */
    size_t basis_count;    /* 0 */
};

struct opencusp_result {
    double trace; /* the mean of Re x^+ M x, which estimates Re Tr M */
    double error; /* its standard error; NaN for a single sample */
    int64_t samples;
};

/* Why a call did not return OPENCUSP_OK. After OPENCUSP_OK it is empty, or holds a warning. */
struct opencusp_message {
    char text[256];
};

/* Sets this rank's part of out = M in, and returns 0. All ranks call it together. Any other value,
 * on any rank, ends the estimate with OPENCUSP_FAILURE. */
/* NOLINTNEXTLINE(modernize-use-using) */
typedef int (*opencusp_operator)(const double* in, double* out, void* context);

struct opencusp_options opencusp_default_options(void);

/* Estimates Re Tr M. `message` may be NULL. Collective over layout->comm. */
int opencusp_trace(const struct opencusp_layout* layout, const struct opencusp_options* options,
                   opencusp_operator apply, void* context, struct opencusp_result* result,
                   struct opencusp_message* message);

/* Fills x with this rank's part of the probe that opencusp_trace uses for sample `number`, counted
 * from 0. `message` may be NULL. Collective over layout->comm. */
int opencusp_probe(const struct opencusp_layout* layout, const struct opencusp_options* options,
                   uint64_t number, double* x, struct opencusp_message* message);

/* ---- Tasks: real or complex operators, colours, deflation and subtraction */

/* Further values for the `estimator` of a task. */
enum opencusp_task_estimator {
    OPENCUSP_SAFE = 16,  /* Z2 if real, else Z4; for few samples of colours, see the manual */
    OPENCUSP_XTRACE = 17 /* deflates with all its probes: for singular values that decay fast */
};

/* Sets this rank's part of out = M in for `count` vectors, which follow one another without gaps.
 * All ranks call it together, also those without entries. It returns as an opencusp_operator. */
/* NOLINTNEXTLINE(modernize-use-using) */
typedef int (*opencusp_block_operator)(size_t count, const double* in, double* out, void* context);

/* A matrix, and how to estimate its trace. Start from opencusp_init_task, which sets the values
 * that the comments name, and 0 or NULL elsewhere. Later releases add members at the end only. */
struct opencusp_task {
    size_t size; /* of this struct, as the caller was compiled; leave it as it is */

    /* This rank's part. The size n of the matrix is the sum of all local sizes, at most 2^48. */
    const MPI_Comm* comm;    /* NULL: this process alone, and MPI need not be running */
    size_t local_size;       /* may be 0 */
    const uint64_t* indices; /* the global index of each entry; NULL: in the order of the ranks */
    const uint32_t* colours; /* of each entry, below 2^24; NULL: all have one colour */
    opencusp_block_operator apply;
    void* context;

    /* An approximation to M. It is taken out of every product, and its trace is added. */
    opencusp_block_operator subtract;
    void* subtract_context;
    double subtract_trace; /* its exact Re Tr. This and all that follows is the same on each rank */

    int real;              /* if not 0, an entry is one double and not two */
    int estimator;         /* OPENCUSP_SAFE; or any other of either list */
    uint64_t seed;         /* 1 */
    uint64_t matrix;       /* each value gives probes of its own: number your configurations */
    int64_t products;      /* 64; the most vectors to apply M to, unless there is a tolerance */
    double tolerance;      /* if positive, go on until the error is reliably at most this, */
    int64_t max_products;  /* 1000000; or until a further sample would exceed this */
    int64_t block;         /* 1; the most vectors in one call of an operator */
    int64_t deflation;     /* the dimension of a subspace to trace exactly (Hutch++) */
    const uint64_t* bases; /* for OPENCUSP_MUBQ, the values of a to draw from */
    size_t basis_count;
};

/* Later releases add members at the end only. */
struct opencusp_outcome {
    double trace;     /* an unbiased estimate of Re Tr M */
    double error;     /* its standard error; NaN for a single sample */
    double freedom;   /* the degrees of freedom of that error, as for Student's t */
    int64_t samples;  /* each takes a product a colour, or two for XTrace; 0 if that is exact */
    int64_t products; /* the vectors that M was applied to */
};

/* Call it as opencusp_init_task(&task, sizeof task). */
void opencusp_init_task(struct opencusp_task* task, size_t size);

/* Estimates Re Tr M. Call it as opencusp_estimate(&task, &outcome, sizeof outcome, &message).
 * `message` may be NULL. Collective over *task->comm. */
int opencusp_estimate(const struct opencusp_task* task, struct opencusp_outcome* outcome,
                      size_t outcome_size, struct opencusp_message* message);

/* Hierarchical colours for a periodic lattice of sizes[0] x ... x sizes[dimensions - 1] sites,
 * which are numbered from 0 with the last coordinate running fastest. Sets colours[k], for k below
 * `count`, to the colour of site sites[k], or of site k if `sites` is NULL. The colours are below
 * the largest power of 2 that does not exceed `most_colours`, and doubling that splits each in two.
 * `message` may be NULL. Not collective, and needs no MPI. */
int opencusp_lattice_colours(size_t dimensions, const uint64_t* sizes, uint64_t most_colours,
                             size_t count, const uint64_t* sites, uint32_t* colours,
                             struct opencusp_message* message);

/* The p of the MUB estimators for a matrix of size n, or 0 unless n is 1 to 2^48. */
uint64_t opencusp_prime(uint64_t n);

#ifdef __cplusplus
}
#endif

#endif
