// spec: ../language/template.ctl
// options: --exact-steps 0 --budget 300000
/* A search hands out what it has found and locked through a parameter, or null. */
#include "bulk.h"

struct entry { lock_t lock; int is_folder, count, uses; struct entry **children; };
int matches(struct entry *entry, const char *name);

static int index_of(struct entry *folder, const char *name) {
    for (int i = 0; i < folder->count; i++)
        if (matches(folder->children[i], name)) return i;
    return -2;
}

static int find(struct entry **top, const char *path, int depth, struct entry **found) {
    struct entry *entry = *top;
    if (!found) return -22;
    for (; depth != 0; depth--) {
        while (*path == '/') path++;
        int index = index_of(entry, path);
        if (index < 0) return index;
        entry = entry->children[index];
        if (!entry->is_folder) {
            if (depth == 1 && *path != '/') break;
            return -20;
        }
    }
    if (entry) {
        if (try_lock(&entry->lock) != 0) return -4;
        entry->uses++;
    }
    *found = entry;
    return 0;
}

static int find_folder(struct entry **top, const char *path, int depth, struct entry **folder) {
    struct entry *entry;
    int status = find(top, path, depth, &entry);
    if (status < 0) return status;
    if (!entry->is_folder) {
        unlock(&entry->lock);
        return -20;
    }
    *folder = entry;
    return status;
}

int ok_released_if_found(struct entry **top, const char *path, int depth) {
    struct entry *entry;
    if (find_folder(top, path, depth, &entry) < 0) return -1;
    LOOPS(work();)
    unlock(&entry->lock);
    return 0;
}

void bad_released_twice(struct entry **top, const char *path, int depth) {
    struct entry *entry;
    if (find(top, path, depth, &entry) < 0) return;
    if (choice()) unlock(&entry->lock);
    unlock(&entry->lock); // expect: not-held
}

void bad_kept(struct entry **top, const char *path, int depth) {
    struct entry *entry;
    if (find(top, path, depth, &entry) < 0) return; // expect: never-released
    if (choice()) return;
    unlock(&entry->lock);
}
