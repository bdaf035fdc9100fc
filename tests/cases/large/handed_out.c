// spec: ../language/template.ctl
/* A long search takes the lock of what it finds, and leaves that in some place for its caller. */
#include "../api.h"

struct entry { lock_t lock; int is_folder, count; struct entry **children; };
struct cursor { int depth; struct entry *entry; lock_t *held; };
int matches(struct entry *entry, const char *name);
void observe(void *place);
static struct entry *current;

#define SEARCH \
    for (; depth != 0; depth--) { \
        int index = 0; \
        while (*path == '/') path++; \
        while (!matches(entry->children[index], path)) \
            if (++index == entry->count) return -2; \
        entry = entry->children[index]; \
        if (!entry->is_folder && (depth > 1 || *path == '/')) return -20; \
    } \
    if (entry && try_lock(&entry->lock) != 0) return -4;
#define PLACE struct entry *entry, const char *path, int depth

static int to_tested(PLACE, struct entry **out) { if (!out) return -22; SEARCH *out = entry; return 0; }
static int to_shown(PLACE, struct entry **out) { SEARCH observe(out); *out = entry; return 0; }
static int to_field(PLACE, struct cursor *out) { SEARCH out->entry = entry; return 0; }
static int to_element(PLACE, struct entry **out) { SEARCH out[1] = entry; return 0; }
static int to_global(PLACE) { SEARCH current = entry; return 0; }
static int as_lock(PLACE, struct cursor *out) { SEARCH out->held = entry ? &entry->lock : 0; return 0; }

void ok_parameter_that_is_tested(PLACE) {
    struct entry *found;
    if (to_tested(entry, path, depth, &found) == 0 && found) unlock(&found->lock);
}

void ok_parameter_that_is_passed_on(PLACE) {
    struct entry *found;
    if (to_shown(entry, path, depth, &found) == 0 && found) unlock(&found->lock);
}

void ok_field(PLACE) {
    struct cursor cursor;
    if (to_field(entry, path, depth, &cursor) == 0 && cursor.entry) unlock(&cursor.entry->lock);
}

void ok_element(PLACE) {
    struct entry *found[2];
    if (to_element(entry, path, depth, found) == 0 && found[1]) unlock(&found[1]->lock);
}

void ok_global(PLACE) {
    if (to_global(entry, path, depth) == 0 && current) unlock(&current->lock);
}

void ok_address_of_the_lock(PLACE) {
    struct cursor cursor;
    if (as_lock(entry, path, depth, &cursor) == 0 && cursor.held) unlock(cursor.held);
}

void bad_kept(PLACE) {
    struct cursor cursor;
    if (to_field(entry, path, depth, &cursor) != 0 || !cursor.entry) return; // expect: never-released
    if (choice()) unlock(&cursor.entry->lock);
}

void bad_released_after_a_failure(PLACE) {
    struct cursor cursor = {0, entry, 0};
    to_field(entry, path, depth, &cursor);
    if (cursor.entry) unlock(&cursor.entry->lock); // expect: not-held
}
