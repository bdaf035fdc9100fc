/* A helper that clears a struct writes all of its fields. */
#include "../api.h"
#include <stddef.h>
#include <string.h>

struct state { int is_held; };
struct dev { long id; struct state state; int mode; };
union slot { struct { lock_t *owner; } used; struct { lock_t *next; } free; };
lock_t m, other;

static void reset(struct dev *dev) { memset(dev, 0, sizeof *dev); }
static void reset_head(struct dev *dev) { memset(dev, 0, offsetof(struct dev, mode)); }
static void reset_slowly(struct dev *dev) {
    for (int i = pick(); i--;) for (int j = pick(); j--;) for (int k = pick(); k--;) for (int l = pick(); l--;) work();
    memset(dev, 0, sizeof *dev);
}

void bad_flag_is_wiped(struct dev *dev) {
    lock(&m); // expect: leak
    dev->state.is_held = 1;
    reset(dev);
    if (dev->state.is_held) unlock(&m);
}

void bad_flag_lies_in_the_part_that_is_wiped(struct dev *dev) {
    lock(&m); // expect: leak
    dev->state.is_held = 1;
    reset_head(dev);
    if (dev->state.is_held) unlock(&m);
}

void ok_flag_lies_beyond_it(struct dev *dev) {
    lock(&m);
    dev->mode = 1;
    reset_head(dev);
    if (dev->mode) unlock(&m);
}

void ok_another_is_wiped(struct dev *dev, struct dev *spare) {
    lock(&m);
    dev->state.is_held = 1;
    reset(spare);
    if (dev->state.is_held) unlock(&m);
}

void ok_zeros_come_out_of_a_long_helper(struct dev *dev) {
    dev->mode = 1;
    lock(&m);
    reset_slowly(dev);
    if (dev->mode == 0) unlock(&m);
}

void bad_pointer_is_replaced_through_a_union(union slot *slot) {
    slot->used.owner = &m;
    lock(&m); // expect: leak
    slot->free.next = &other;
    unlock(slot->used.owner);
}

void bad_size_is_not_known(struct dev *dev, size_t extra) {
    lock(&m); // expect: leak
    dev->mode = 1;
    memset(dev, 0, sizeof *dev + extra);
    if (dev->mode) unlock(&m);
}

void bad_a_part_is_copied_over_the_flag(struct dev *dev, const void *saved) {
    lock(&m); // expect: leak
    dev->state.is_held = 1;
    memcpy(dev, saved, offsetof(struct dev, mode));
    if (dev->state.is_held) unlock(&m);
}

void ok_flag_lies_beyond_the_copy(struct dev *dev, const void *saved) {
    lock(&m);
    dev->mode = 1;
    memcpy(dev, saved, offsetof(struct dev, mode));
    if (dev->mode) unlock(&m);
}
