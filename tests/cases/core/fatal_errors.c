/* The GNU C library's `error` exits if it is given a status. */
#include "../api.h"
#include <error.h>

static lock_t m;

void ok_exits(void) {
    lock(&m);
    if (choice()) error(1, 0, "failed");
    else unlock(&m);
}

void bad_only_prints(void) {
    lock(&m); // expect: leak
    if (choice()) error(0, 0, "failed");
    else unlock(&m);
}
