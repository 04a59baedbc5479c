/* What is kept of one server from one transfer to the next. Only the thread whose turn it is there uses it.
 */
#ifndef FETCH_SERVER_H
#define FETCH_SERVER_H

#include "fetch/transfer.h"

/* Release it with shared_release(). */
struct server {
    struct shared shared;
    bool has_answered;
    struct address answering;
    bool refuses_batches;
};

/* A new one if `servers` has none. */
struct server *server_recall(struct memo *servers, struct span origin, rpslsig_error *err);
/* Before a transfer: puts the address that answered last time first. */
void server_advise(const struct server *server, struct transfer *transfer);
void server_learn(struct server *server, const struct transfer *transfer);

#endif
