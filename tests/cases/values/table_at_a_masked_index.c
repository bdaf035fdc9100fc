/* An index with few values reaches only some elements of a constant table. */
#include "../api.h"

static lock_t m;
static void first(void) { work(); }
static void second(void) { work(); }
static void doze(void) { nap(); }
static void (*const jobs[])(void) = {first, second, doze, first};
static void run(int index) { jobs[index](); }
static void take(int depth) { if (depth) take(depth - 1); else lock(&m); }

void ok_one_bit(void) { take(1); run(pick() & 1); unlock(&m); }
void bad_two_bits(void) { take(1); run(pick() & 3); unlock(&m); } // expect: sleep
