#include "utils/ranks.h"

namespace opencusp {
namespace {

template <class Container>
void broadcast_container(MPI_Comm comm, Container& items, MPI_Datatype type, int root) {
    std::size_t length = items.size();
    broadcast(comm, length, root);
    items.resize(length);
    MPI_Bcast(items.data(), static_cast<int>(length), type, root, comm);
}

double reduced(MPI_Comm comm, double value, MPI_Op operation) {
    if (comm != MPI_COMM_NULL) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, comm);
    return value;
}

void free_communicator(MPI_Comm* handle) {
    int finalised = 0;
    MPI_Finalized(&finalised);
    if (finalised == 0) MPI_Comm_free(handle);
    delete handle;
}

}  // namespace

Communicator split_communicator(MPI_Comm parent, int colour) {
    MPI_Comm part = MPI_COMM_NULL;
    MPI_Comm_split(parent, colour, rank_in(parent), &part);
    return {std::shared_ptr<MPI_Comm>(new MPI_Comm(part), free_communicator), rank_in(part),
            ranks_in(part)};
}

int rank_in(MPI_Comm comm) {
    int rank = 0;
    if (comm != MPI_COMM_NULL) MPI_Comm_rank(comm, &rank);
    return rank;
}

int ranks_in(MPI_Comm comm) {
    int ranks = 1;
    if (comm != MPI_COMM_NULL) MPI_Comm_size(comm, &ranks);
    return ranks;
}

void broadcast(MPI_Comm comm, std::string& text, int root) {
    broadcast_container(comm, text, MPI_CHAR, root);
}

void broadcast(MPI_Comm comm, std::vector<double>& values, int root) {
    broadcast_container(comm, values, MPI_DOUBLE, root);
}

void global_sum(MPI_Comm comm, std::span<double> values) {
    if (comm != MPI_COMM_NULL)
        MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE,
                      MPI_SUM, comm);
}

double global_sum(MPI_Comm comm, double value) {
    return reduced(comm, value, MPI_SUM);
}

double global_max(MPI_Comm comm, double value) {
    return reduced(comm, value, MPI_MAX);
}

double global_min(MPI_Comm comm, double value) {
    return reduced(comm, value, MPI_MIN);
}

}  // namespace opencusp
