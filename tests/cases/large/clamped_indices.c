// options: --exact-steps 0
/* An index that is clamped, in sight or out of it, need not be the index that it was made from. */
#include "bulk.h"

#define clamped(index) ({ unsigned long mask; __asm__("" : "=r"(mask) : "r"(index)); (index) & mask; })

void bad_index_is_clamped_by_asm(struct dev *all, unsigned long index) {
    lock_t *taken = &all[clamped(index)].lock;
    lock(taken); // expect: leak
    BULK(taken) // expect: leak
    unlock(&all[index].lock);
}

void ok_clamped_once(struct dev *all, unsigned long index) {
    index = clamped(index);
    lock_t *taken = &all[index].lock;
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
