// options: --exact-steps 0
/* A flag picks a spinning or a sleeping lock, and another object's flag says nothing about it. */
#include "bulk.h"

struct stream { lock_t spin; int gate, may_sleep, is_slow; struct stream *linked; };
void enter(int *gate);

static void take(struct stream *stream) {
    if (stream->may_sleep) { enter(&stream->gate); nap(); }
    else lock(&stream->spin);
}

static void give(struct stream *stream) {
    if (!stream->may_sleep) unlock(&stream->spin);
}

void ok_its_own_flag(struct stream *stream) {
    take(stream);
    if (stream->may_sleep) nap();
    give(stream);
}

void bad_linked_streams(struct stream *stream) {
    take(stream); // expect: sleep
    if (stream->linked->may_sleep) nap();
    give(stream);
}

void bad_another_flag(struct stream *stream) {
    take(stream); // expect: sleep
    if (stream->linked->is_slow) nap();
    give(stream);
}

void bad_the_wrong_way_round(struct stream *stream) {
    take(stream); // expect: sleep
    if (!stream->linked->may_sleep) nap();
    give(stream);
}

static void toggle(struct stream *stream) { LOOPS(stream->may_sleep = pick();) }

void bad_a_callee_changes_the_flag(struct stream *stream) {
    take(stream); // expect: sleep
    toggle(stream);
    if (stream->linked->may_sleep) nap();
    unlock(&stream->spin);
}
