/* A pointer that has been read through is not null. */
#include "../api.h"
static lock_t m;

struct item { int link, used; };
struct item *first_free(void);
void unlink_item(int *link);

static struct item *claim(void) {
    struct item *item = 0;
    if (try_lock(&m) == 0) {
        item = first_free();
        if (choice()) work();
        item->used = 1;
    }
    return item;
}
void ok_null_means_not_taken(void) { if (claim()) unlock(&m); }

static struct item *claim_by_member(void) {
    if (try_lock(&m)) return 0;
    struct item *item = first_free();
    unlink_item(&item->link);
    return item;
}
void ok_member_is_handed_on(void) { if (claim_by_member()) unlock(&m); }

void bad_read_on_one_path_only(void) {
    lock(&m); // expect: leak
    struct item *item = first_free();
    if (choice()) item->used = 1;
    if (item) unlock(&m);
}

void bad_tested_before_it_is_read(void) {
    lock(&m); // expect: sleep
    struct item *item = first_free();
    if (!item) nap();
    item->used = 1;
    unlock(&m);
}

static int is_missing(struct item *item) { return !item; }
void bad_tested_by_a_callee_first(void) {
    lock(&m); // expect: leak
    struct item *item = first_free();
    if (is_missing(item)) return;
    item->used = 1;
    if (item) unlock(&m);
}

#define ERR_PTR(code) ((void *)(long)(code))
#define IS_ERR(pointer) ((unsigned long)(pointer) >= (unsigned long)-4095)

static struct item *create_locked(void) {
    struct item *item = first_free();
    if (!item) return ERR_PTR(-12);
    item->used = 1;
    lock(&m);
    return item;
}
void ok_filled_in_so_no_error_code(void) { if (!IS_ERR(create_locked())) unlock(&m); }

static struct item *copy_locked(void) {
    struct item *result = ERR_PTR(-12), *item = first_free();
    if (item) {
        item->used = 1;
        lock(&m);
        result = item;
    }
    return result;
}
void ok_copy_of_it(void) { if (!IS_ERR(copy_locked())) unlock(&m); }

static struct item *replace_locked(void) {
    struct item *item = first_free();
    item->used = 0;
    lock(&m);
    if (choice()) item = first_free();
    return item;
}
void bad_replaced_since(void) { if (!IS_ERR(replace_locked())) unlock(&m); } // expect: leak
