/* Runs every path of each program that is linked with it, and records which rules of rules.ctl fail.
 *
 * It prints one line a program: its id, then for each rule the fewest passes of a loop that a failing path needs,
 * or -1 if no path fails. */
#include "api.h"
#include <limits.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_PASSES = 4, MOST_DECISIONS = 256, MOST_LOCKS = 64 };
enum rule { LEAK, DOUBLE, SLEEP, KEPT, UNHELD, RULES };

extern const struct program { long id; void (*run)(void); } programs[];

static struct { int taken, arms; } decisions[MOST_DECISIONS];
static int decided, known;
static lock_t *held[MOST_LOCKS];
/* The same, but with an entry for each time that a lock was taken. */
static lock_t *open[MOST_LOCKS];
static int holding, opened, made, passes, fewest[RULES];
static jmp_buf halt;

/* Replays the next decision, or makes a new one. */
static int decide(int arms) {
    if (decided == MOST_DECISIONS) abort();
    if (decided == known) {
        decisions[known].taken = 0;
        decisions[known++].arms = arms;
    }
    return decisions[decided++].taken;
}

static int backtrack(void) {
    while (known > 0 && ++decisions[known - 1].taken == decisions[known - 1].arms) known--;
    return known > 0;
}

static void fail(enum rule rule) {
    if (passes < fewest[rule]) fewest[rule] = passes;
}

static int find(lock_t **locks, int count, lock_t *l) {
    int at = 0;
    while (at < count && locks[at] != l) at++;
    return at;
}

static void take(lock_t *l) {
    if (opened == MOST_LOCKS) abort();
    if (find(held, holding, l) == holding) held[holding++] = l;
    open[opened++] = l;
}

void lock(lock_t *l) {
    if (find(held, holding, l) < holding) fail(DOUBLE);
    take(l);
}

int try_lock(lock_t *l) {
    if (decide(2)) return 1;
    take(l);
    return 0;
}

void unlock(lock_t *l) {
    int at = find(held, holding, l);
    if (at < holding) held[at] = held[--holding];
    at = find(open, opened, l);
    if (at < opened) open[at] = open[--opened];
    else fail(UNHELD);
}

void nap(void) {
    if (holding) fail(SLEEP);
}

void work(void) {}
void panic(void) { longjmp(halt, 1); }
int choice(void) { return decide(2); }
int pick(void) { return decide(4); }

/* A new object, or null. */
void *make(void) {
    static struct { int words[4]; } objects[MOST_LOCKS];
    if (made == MOST_LOCKS) abort();
    return decide(2) ? NULL : &objects[made++];
}

/* Whether a loop that has made `done` passes makes another. */
int again(int done) {
    if (done == MOST_PASSES || !decide(2)) return 0;
    if (done + 1 > passes) passes = done + 1;
    return 1;
}

static void run_path(void (*run)(void)) {
    decided = holding = opened = made = passes = 0;
    if (setjmp(halt)) return;
    run();
    if (holding) fail(LEAK);
    if (opened) fail(KEPT);
}

int main(void) {
    for (const struct program *program = programs; program->run; program++) {
        for (int rule = 0; rule < RULES; rule++) fewest[rule] = INT_MAX;
        do run_path(program->run);
        while (backtrack());
        printf("%ld", program->id);
        for (int rule = 0; rule < RULES; rule++) printf(" %d", fewest[rule] == INT_MAX ? -1 : fewest[rule]);
        putchar('\n');
    }
    return 0;
}
