#include "../api.h"
static lock_t m;

/* Which parts of a `for` are there cannot be told from their number. */
void ok_for_with_only_a_start(void) { for (lock(&m);;) { unlock(&m); break; } }
void ok_for_with_only_a_step(void) { lock(&m); for (;; nap()) break; unlock(&m); }
void ok_for_with_only_a_test(void) { for (; try_lock(&m);) nap(); unlock(&m); }
void bad_for_without_a_start(void) {
    lock(&m); // expect: sleep
    for (; choice(); nap()) work();
    unlock(&m);
}

#define NOTHING
#define WHILE_BUSY(l) for (NOTHING; try_lock(l); NOTHING)
void ok_for_inside_a_macro(void) { WHILE_BUSY(&m) nap(); unlock(&m); }

#define LOCKED(l) for (int once = (lock(l), 1); once; once = 0, unlock(l))
void ok_scope_made_of_a_loop(void) { LOCKED(&m) { work(); } nap(); }
void bad_break_out_of_that_scope(void) {
    LOCKED(&m) { // expect: leak
        if (choice()) break;
    }
}

void ok_continue_in_do_reaches_the_test(void) {
    do { lock(&m); if (choice()) continue; work(); } while (unlock(&m), choice());
}

void ok_case_range(void) {
    int n = pick();
    if (n >= 1 && n <= 2) lock(&m);
    switch (n) { case 1 ... 2: unlock(&m); break; default: nap(); }
}

void ok_constant_switch(void) {
    lock(&m);
    switch (sizeof(char)) { case 1: unlock(&m); break; case 2: nap(); }
}

void bad_case_inside_a_loop(void) {
    lock(&m); // expect: sleep
    switch (pick()) {
    case 0: do { work();
    case 1: nap(); } while (choice());
    }
    unlock(&m);
}

void ok_label_in_dead_code(void) {
    lock(&m);
    goto inside;
    if (0) { nap(); inside: unlock(&m); }
}

void ok_computed_goto(void) {
    static void *const next[] = {&&idle, &&done};
    lock(&m);
    goto *next[1];
idle:
    nap();
done:
    unlock(&m);
}

void bad_computed_goto(void) {
    void *next = choice() ? &&early : &&done;
    lock(&m); // expect: leak
    goto *next;
done:
    unlock(&m);
early:;
}

void bad_asm_goto(void) {
    lock(&m); // expect: leak
    __asm__ goto("" : : : : skip);
    unlock(&m);
skip:;
}

void bad_asm_output(void) {
    int held = 1;
    lock(&m); // expect: leak
    __asm__("" : "=r"(held));
    if (held) unlock(&m);
}

void ok_asm_input(void) { int held = 1; lock(&m); __asm__("" : : "r"(held)); if (held) unlock(&m); }

_Noreturn void fail(void);
void ok_keyword_noreturn(void) { lock(&m); if (choice()) fail(); else unlock(&m); }
void ok_unreachable(void) { lock(&m); if (choice()) __builtin_unreachable(); else unlock(&m); }
void ok_trap(void) { lock(&m); if (choice()) __builtin_trap(); else unlock(&m); }

void on_error(void (*handler)(void) __attribute__((noreturn)));
void bad_only_the_parameter_never_returns(void) {
    lock(&m); // expect: leak
    on_error(panic);
}

static void drop(lock_t **held) { unlock(*held); }
#define GUARD(name, l) lock_t *name __attribute__((cleanup(drop), unused)) = (lock(l), l)
void ok_cleanup_on_every_way_out(void) {
    while (choice()) {
        GUARD(g, &m);
        if (choice()) continue;
        if (choice()) break;
        if (choice()) goto out;
    }
out:
    nap();
}

void ok_cleanup_on_a_jump_backwards(void) {
again:;
    GUARD(g, &m);
    if (choice()) goto again;
}

void bad_cleanup_comes_after_the_result(void) {
    GUARD(g, &m); // expect: sleep
    return nap();
}

static void old_style(held) int held; { if (held) unlock(&m); }
void ok_old_style_definition(void) { lock(&m); old_style(1); }
