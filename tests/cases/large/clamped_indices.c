// options: --exact-steps 0
/* In large code, an element whose index is clamped out of sight may be the watched one. */
#include "bulk.h"

static inline unsigned long clamped(unsigned long index) {
    unsigned long mask;
    __asm__("" : "=r"(mask) : "r"(index));
    return index & mask;
}

void ok_index_is_clamped_by_asm(struct dev *all, unsigned long index) {
    lock_t *taken = &all[clamped(index)].lock;
    lock(taken);
    BULK(taken)
    unlock(&all[index].lock);
}

void bad_index_under_a_known_mask(struct dev *all, unsigned long index) {
    lock_t *taken = &all[index & 3].lock;
    lock(taken); // expect: leak
    BULK(taken) // expect: leak
    unlock(&all[index].lock);
}
