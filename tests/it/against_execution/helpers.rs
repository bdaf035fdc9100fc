//! The functions that a generated program may call, each with its definition. `@` stands for the program's prefix.

/// A helper comes before those that call it.
pub const HELPERS: &[(&str, &str)] = &[
    ("@lock_of", "static lock_t *@lock_of(struct device *d) { return &d->lock; }"),
    ("@is_set", "static int @is_set(void) { return @global; }"),
    ("@take", "static void @take(lock_t *l) { lock(l); }"),
    ("@give", "static void @give(lock_t *l) { unlock(l); }"),
    ("@take_if", "static void @take_if(lock_t *l, int wanted) { if (wanted) @take(l); }"),
    ("@give_if", "static void @give_if(lock_t *l, int wanted) { if (!wanted) return; unlock(l); }"),
    ("@attempt", "static int @attempt(lock_t *l) { return try_lock(l) == 0; }"),
    (
        "@claim",
        "static enum status @claim(lock_t *l) {\n    if (try_lock(l)) return BUSY;\n    \
         if (choice()) { unlock(l); return GONE; }\n    return OK;\n}",
    ),
    ("@claim_into", "static void @claim_into(lock_t *l, int *got) { *got = 0; if (choice()) { lock(l); *got = 1; } }"),
    ("@step", "static void @step(lock_t *l, int held) { if (!held) lock(l); work(); if (!held) unlock(l); }"),
    ("@find", "static lock_t *@find(lock_t *l) { if (choice()) return 0; @take(l); return l; }"),
    ("@drop", "static void @drop(struct holder *h) { if (h->lock) { unlock(h->lock); h->lock = 0; } }"),
    ("@grab", "static void @grab(struct holder *h, lock_t *l) { if (choice()) { h->lock = l; lock(h->lock); } }"),
    (
        "@open",
        "static int @open(lock_t *l) {\n    lock(l);\n    int status = pick() - 2;\n    if (status < 0) goto out;\n    \
         return status;\nout:\n    @give(l);\n    return status;\n}",
    ),
    ("@yield", "static void @yield(lock_t *l) { unlock(l); nap(); lock(l); }"),
    ("@let_go", "static void @let_go(lock_t *l, int *held) { if (*held && choice()) { unlock(l); *held = 0; } }"),
    ("@rest", "static void @rest(int may_sleep) { if (may_sleep) nap(); }"),
    (
        "@create",
        "static struct item *@create(void) {\n    struct item *d = make();\n    if (!d) return 0;\n    @take(&d->lock);\n    return d;\n}",
    ),
    (
        "@spawn",
        "static struct item *@spawn(void) {\n    struct item *d = @create();\n    if (!d) return ERROR(-12);\n    \
         if (choice()) { unlock(&d->lock); return ERROR(-5); }\n    return d;\n}",
    ),
    (
        "@create_into",
        "static int @create_into(struct item **d) { *d = make(); if (!*d) return -1; lock(&(*d)->lock); return 0; }",
    ),
    ("@bare", "static struct item *@bare(void) { struct item *d = make(); if (d) d->id = 0; return d; }"),
    ("@close", "static void @close(struct item *d) { @give(&d->lock); }"),
    (
        "@close_by_lock",
        "static void @close_by_lock(lock_t *l) { @give(&((struct device *)((char *)l - sizeof(int)))->lock); }",
    ),
    ("@both", "static void @both(lock_t *l, lock_t *m) { lock(l); @take(m); work(); unlock(m); unlock(l); }"),
    ("@beside_b", "static void @beside_b(lock_t *l) { lock(l); lock(&@b); unlock(&@b); unlock(l); }"),
    ("@idle", "static void @idle(void) { work(); }"),
    ("@doze", "static void @doze(void) { nap(); }"),
    ("@under", "static void @under(lock_t *l, void (*job)(void)) { lock(l); job(); unlock(l); }"),
    ("@ops", "static const struct @table @ops = { .take = @take, .give = @give };"),
    ("@take_by", "static void @take_by(const struct @table *ops, lock_t *l) { ops->take(l); }"),
    (
        "@jobs",
        "IDLE_JOBS(@job)\nstatic void (*const @jobs[])(void) = {\n    \
         @idle, @job1, @job2, @job3, @job4, @job5, @job6, @job7, @job8, @job9, @job10, @doze,\n};",
    ),
    ("@dispatch", "static void @dispatch(int index) { @jobs[index](); }"),
    ("@enter", "static int @enter(lock_t *l) { if (choice()) return 0; lock(l); return 1; }"),
    ("@leave", "static void @leave(lock_t *l, int key) { if (key) @give(l); }"),
    ("@begin", "static void @begin(struct session *s) { if (s->wanted) { lock(s->lock); s->held = 1; } }"),
    ("@end", "static void @end(struct session *s) { if (s->held) unlock(s->lock); s->held = 0; }"),
    ("@begin_for", "static void @begin_for(struct device *d, lock_t *l) { if (d->id) lock(l); }"),
    ("@set", "static void @set(struct device *d, int id) { d->id = id; }"),
    ("@finish", "static int @finish(lock_t *l) { if (choice()) return 0; unlock(l); return 1; }"),
    ("@descend", "static void @descend(lock_t *l, int depth) { if (depth) @descend(l, depth - 1); else lock(l); }"),
    ("@take_all", "static void @take_all(void) { for (int i = 0; i < 2; i++) lock(&@slots[i]); }"),
    ("@give_all", "static void @give_all(int from) { for (int i = from; i < 2; i++) unlock(&@slots[i]); }"),
];
