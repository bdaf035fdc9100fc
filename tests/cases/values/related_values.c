/* A comparison of two values bears on later tests of each. */
#include "../api.h"

static lock_t m;

void ok_equal_flags(int a, int b) {
    if (a != b) return;
    if (a) lock(&m);
    if (b) unlock(&m);
}

void bad_unequal_flags(int a, int b) {
    if (a == b) return;
    if (a) lock(&m); // expect: leak
    if (b) unlock(&m);
}

void ok_order_is_transitive(int a, int b, int c) {
    if (a >= b || b > c) return;
    lock(&m);
    if (a < c) unlock(&m);
}

void bad_all_may_be_equal(int a, int b, int c) {
    if (a > b || b > c) return;
    lock(&m); // expect: leak
    if (a < c) unlock(&m);
}

void ok_bound_carries_over(int used, int size) {
    if (used > size || size > 8) return;
    lock(&m);
    if (used <= 8) unlock(&m);
}

void bad_bound_is_too_tight(int used, int size) {
    if (used > size || size > 8) return;
    lock(&m); // expect: leak
    if (used < 8) unlock(&m);
}
