/* Reading what the registry holds, and recognising our versions in it. */
#ifndef HOLDER_SUBMIT_LOOK_H
#define HOLDER_SUBMIT_LOOK_H

#include "holder/submit/run.h"

/* Gets a new answer for each object that waits for `task`. One that gets none is reported, and drops out. */
bool run_look(struct run *run, enum task task, rpslsig_error *err);
/* Asks again, and leaves the item's answer as it was. False if no reply comes. */
bool item_ask_if_changed(struct run *run, const struct item *item, bool *has_changed);
/* Whether the answer is what we last saw there, or something that we have sent since. */
bool item_is_as_expected(const struct item *item);
/* Whether the answer is our last version. */
bool item_is_in_step(const struct item *item);
/* From now on, we may overwrite what the answer showed. */
void item_accept_answer(struct item *item);
/* Reports how the answer differs from `wanted`, and leaves the object alone. */
void item_end_as_different(struct run *run, struct item *item, const struct rpsl *wanted, const char *why);

#endif
