// spec: stub_macros.ctl
#include "../api.h"
#define LOCK(m) do { work(); } while (0)
#define UNLOCK(m) work()
#define UNLOCK_SIZED(m) do { (void)sizeof(m); work(); } while (0)
#define UNLOCK_USED(m) unlock(m)
#define UNLOCK_EMPTY(m)
#define GUARD(q) (&(q)->guard)
#define LEAVE(q) do { UNLOCK_EMPTY(GUARD(q)); } while (0)

enum { RX, TX };
struct queue { int plain; lock_t guard, ends[2]; union { lock_t inner; }; struct queue *next; };
static lock_t global;
lock_t *lock_of(int id);

void ok_number(struct queue *q) { LOCK(q->plain); UNLOCK(q->plain); }
void bad_number(struct queue *q) { LOCK(q->plain); UNLOCK(q->next->plain); } // expect: not-released
void ok_alias(struct queue *q) { struct queue *p = q; LOCK(q->guard); UNLOCK((*p).guard); }
void bad_moved_on(struct queue *q) { LOCK(q->guard); q = q->next; UNLOCK(q->guard); } // expect: not-released
void ok_unevaluated(struct queue *q) { LOCK(&q->inner); UNLOCK_SIZED(&q->inner); }
void bad_unevaluated(struct queue *q) { LOCK(&q->inner); UNLOCK_SIZED(&q->guard); } // expect: not-released
void ok_used_once(struct queue *q) { LOCK((void *)GUARD(q)); UNLOCK_USED(&q->guard); }
void ok_element(struct queue *q) { LOCK(&q->ends[TX]); UNLOCK_USED(&q->ends[1]); }
void bad_element(struct queue *q) { LOCK(&q->ends[RX]); UNLOCK_USED(&q->ends[1]); } // expect: not-released
void ok_global(void) { { lock_t global; } LOCK(&global); UNLOCK_USED(&global); }
void bad_hidden_global(void) { { lock_t global; LOCK(&global); } UNLOCK_USED(&global); } // expect: not-released

static void give(lock_t *l) { UNLOCK(l); }
void ok_in_a_callee(struct queue *q) { LOCK(&q->guard); give(&q->guard); }
void bad_in_a_callee(struct queue *q) { LOCK(&q->guard); give(&global); } // expect: not-released

void ok_undeclared(struct queue *q) { LOCK(big); LOCK(&q->absent); work(); UNLOCK(&q->absent); UNLOCK(big); }
void bad_undeclared(void) { LOCK(big); UNLOCK(small); } // expect: not-released
void bad_undeclared_member(struct queue *q) { LOCK(&q->absent); UNLOCK(&q->missing); } // expect: not-released
void ok_call(int id) { LOCK(lock_of(id % 4)); UNLOCK(lock_of(id%4)); }
void bad_call(void) { LOCK(lock_of(1)); UNLOCK(lock_of(2)); } // expect: not-released

void ok_empty(struct queue *q) { LOCK(&q->guard); if (choice()) UNLOCK_EMPTY(&q->guard); else LEAVE(q); }
void bad_empty(struct queue *q) { LOCK(&q->guard); if (choice()) UNLOCK_EMPTY(&q->guard); } // expect: not-released

void ok_no_expression(void) { UNLOCK(]); UNLOCK([ ] ]); UNLOCK(->); UNLOCK(&); UNLOCK(()); UNLOCK(. x); UNLOCK(0x); }
