// spec: effects.ctl
#include "../api.h"

enum { BUSY = 16, OWNER_DIED = 130 };
static lock_t m, other;
void *holder(lock_t *), *current_task(void);
int is_free(lock_t *), poll_state(void);
static void *volatile owners[2];
static void *vendored_holder(lock_t *l) { return owners[l == &m]; }

void ok_every_result(void) {
    lock(&m);
    int result = try_lock(&other);
    if (result == 0) unlock(&other);
    else if (result != BUSY && result != OWNER_DIED) return;
    unlock(&m);
}
void bad_one_result_forgotten(void) {
    lock(&m); // expect: leak
    int result = try_lock(&other);
    if (result == 0) unlock(&other);
    else if (result != BUSY) return;
    unlock(&m);
}
void bad_declaration_is_dropped(void) { lock(&m); if (poll_state()) return; unlock(&m); } // expect: leak

static void give(lock_t *l) { if (holder(l) == current_task()) unlock(l); }
void ok_owner(void) { lock(&m); work(); give(&m); }
void ok_owner_after_attempt(void) { if (try_lock(&m) == 0) give(&m); }
void ok_owner_with_body(void) { lock(&m); if (vendored_holder(&m) == current_task()) unlock(&m); }
void bad_owner_of_another(void) { lock(&m); if (holder(&other) == current_task()) unlock(&m); } // expect: leak
void bad_owner_asked_too_early(void) {
    void *owner = holder(&m);
    lock(&m); // expect: leak
    if (owner == current_task()) unlock(&m);
}
int lessee(lock_t *);
void force_unlock(lock_t *);
void rescue(void) { force_unlock(&other); }
void ok_still_held(void) { lock(&m); work(); if (lessee(&m)) unlock(&m); }

void ok_not_free(void) { lock(&m); if (is_free(&m) > 0) return; unlock(&m); }
void bad_not_free(void) { lock(&m); if (is_free(&m) < 0) return; unlock(&m); } // expect: leak
