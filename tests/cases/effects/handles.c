// spec: handles.ctl
struct link { void *port; };
void *open_port(void), *kept;
void close_port(void *), pool_put(int, void *), look_at(int, void *), pthread_exit(void *);
#define DISPOSE(p) look_at(0, p)
static int blocks;
static void heap_put(void *p) { blocks--; }

void bad_freed(struct link *l) { l->port = open_port(); pool_put(1, l); } // expect: lost
void bad_freed_by_macro(struct link *l) { l->port = open_port(); DISPOSE(l); } // expect: lost
void bad_freed_by_body(struct link *l) { l->port = open_port(); heap_put(l); } // expect: lost
void ok_not_freed(struct link *l) { l->port = open_port(); look_at(1, l); }
void ok_closed(struct link *l) { l->port = open_port(); close_port(l->port); pool_put(1, l); }

void bad_thread_ends(void) { void *port = open_port(); pthread_exit(0); close_port(port); } // expect: lost
void ok_handed_to_joiner(void) { pthread_exit(open_port()); }
void ok_stored(void) { kept = open_port(); pthread_exit(0); }
