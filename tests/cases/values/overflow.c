#include "../api.h"

static lock_t m;

int bad_check_of_a_range(unsigned long offset, unsigned long length) {
    unsigned long end = offset + length;
    lock(&m); // expect: leak
    if (end < offset) return -1;
    unlock(&m);
    return 0;
}

int bad_check_of_a_counter(unsigned *sequence) {
    if (!*sequence) return 0;
    lock(&m); // expect: leak
    if (++*sequence == 0) return -1;
    unlock(&m);
    return 0;
}

void bad_count_of_users_wraps(unsigned *users) {
    lock(&m); // expect: leak
    ++*users;
    if (*users > 0) unlock(&m);
}

void ok_count_of_users_is_small(unsigned *users) {
    if (*users > 100) return;
    lock(&m);
    ++*users;
    if (*users > 0) unlock(&m);
}
