#include "../api.h"
#include <stddef.h>
#include <string.h>
static lock_t a, b;

struct ref { int held; lock_t *lock; };
struct job { char name[200]; struct ref refs[2]; union { lock_t *one; void *any; }; struct { int late : 1, own : 3; }; };

static struct ref take(lock_t *l) { lock(l); return (struct ref){.lock = l, .held = 1}; }
static void give(struct ref r) { if (r.held) unlock(r.lock); r.held = 0; }
void ok_returned_and_passed_by_value(void) { give(take(&a)); }
void ok_callee_changes_its_own_copy(void) { struct ref r = take(&a); give(r); if (!r.held) lock(&a); }

void ok_assigned(void) { struct ref r = {1, &a}, s = {1, &b}; lock(&a); s = r; unlock(s.lock); }
void bad_overwritten(void) {
    struct ref r = {1, &a}, s = {1, &b};
    lock(r.lock); // expect: leak
    r = s;
    unlock(r.lock);
}

void ok_chosen_as_a_whole(void) {
    struct ref r = {1, &a}, s = {1, &b}, chosen = choice() ? r : s;
    lock(chosen.lock);
    give(chosen);
}

void ok_braces_left_out(void) { struct ref two[2] = {0, &a, 1, &b}; lock(&b); give(two[0]); give(two[1]); }
void ok_list_goes_on_after_a_designator(void) {
    struct job j = {.refs[0].lock = &a, {1, &b}, .own = 2};
    lock(&b);
    if (j.own == 2 && !j.late && !j.one) give(j.refs[1]);
}

void ok_range_of_elements(void) { lock_t *all[3] = {[0 ... 2] = &a}; lock(all[0]); unlock(all[2]); }
void ok_union_members_overlap(void) { struct job j; j.one = &a; lock(&a); unlock(j.any); }
void ok_bit_fields_are_apart(struct job *j) { j->own = 1; j->late = 0; lock(&a); if (j->own) unlock(&a); }
void ok_large_copy_keeps_its_scalars(void) { struct job j = {.one = &a}, k = j; lock(&a); unlock(k.one); }

void ok_cleared(void) { struct ref r = {1, &a}; memset(&r, 0, sizeof r); if (r.held) lock(&a); }
void ok_copied(void) { struct ref r = take(&a), s; memcpy(&s, &r, sizeof s); give(s); }

struct device { int id; struct ref ref; lock_t lock; };
#define OWNER(p) ((struct device *)((char *)(p) - offsetof(struct device, ref)))
#define OLD_OWNER(p) ((struct device *)((void *)(p) - (size_t)&((struct device *)0)->ref))
void ok_enclosing_struct(struct device *d) { lock(&OWNER(&d->ref)->lock); unlock(&OLD_OWNER(&d->ref)->lock); }

static void release(void) { unlock(&a); }
struct ops { const char *name; struct { void (*step)(void); } stage[2]; };
static const struct ops table = {"table", .stage[1].step = release, .stage[0] = {nap}};
static const struct ops *const indirect = &(const struct ops){.stage = {{release}}};
void ok_table(void) { lock(&a); table.stage[1].step(); }
void ok_literal_at_file_scope(void) { lock(&a); indirect->stage[0].step(); }
void bad_table(void) {
    lock(&a); // expect: sleep
    table.stage[0].step();
    unlock(&a);
}

struct message { int kind, length; };
void receive(struct message *);

void bad_blank_struct_is_filled_in(void) {
    struct message message = {0};
    receive(&message);
    lock(&a); // expect: leak
    if (message.length > 8) return;
    unlock(&a);
}

void ok_flag_in_a_struct_stays(void) {
    struct message message = {0};
    if (choice()) { lock(&a); message.kind = 1; }
    receive(&message);
    if (message.kind) unlock(&a);
}
