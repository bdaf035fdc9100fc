// spec: origins.ctl
typedef struct sem { int count; } *sem;
sem new_mutex(void), new_signal(void), new_queue(int), lookup(void);
void open_mutex(sem *), fill(sem *), init_mutex(sem), take(sem), give(sem), give_from_isr(sem);
#define NEW_MUTEX() new_queue(1)

static sem plain, by_macro, by_factory, by_address, by_helper, many[4], pair[2], mixed, changed, lent, done, idle, other;
static struct sem object, event;
struct device { sem lock, ready, either; };
struct device radio;

static sem make_mutex(void) { sem made = new_mutex(); return made; }
static sem make_signal(void) { return new_signal(); }
static void make_into(sem *out) { *out = new_mutex(); }
static sem the_signal(void) { return done; }

void init(struct device *a, struct device *b, int which) {
    plain = new_mutex();
    by_macro = NEW_MUTEX();
    by_factory = make_mutex();
    open_mutex(&by_address);
    make_into(&by_helper);
    init_mutex(&object);
    for (int i = 0; i < 4; i++) many[i] = new_mutex();
    pair[0] = new_mutex();
    pair[1] = new_signal();
    mixed = which ? new_mutex() : new_signal();
    changed = new_mutex();
    if (which) changed = lookup();
    lent = new_mutex();
    fill(&lent);
    done = make_signal();
    idle = make_signal();
    other = new_queue(2);
    a->lock = new_mutex();
    a->ready = new_signal();
    a->either = new_mutex();
    b->either = new_signal();
}

static void wake(sem s) { give_from_isr(s); }
void handler(struct device *d) {
    wake(done);
    wake(&event);
    give_from_isr(pair[1]);
    give_from_isr(radio.ready);
    give_from_isr(d->either);
}

void bad_plain(void) { take(plain); } // expect: mutex-kept
void bad_by_macro(void) { take(by_macro); } // expect: mutex-kept
void bad_by_factory(void) { take(by_factory); } // expect: mutex-kept
void bad_by_address(void) { take(by_address); } // expect: mutex-kept
void bad_by_helper(void) { take(by_helper); } // expect: mutex-kept
void bad_object(void) { take(&object); } // expect: mutex-kept
void bad_element(int i) { take(many[i]); } // expect: mutex-kept
void bad_fixed_element(void) { take(pair[0]); } // expect: mutex-kept
void bad_field(struct device *d) { take(d->lock); } // expect: mutex-kept
void bad_local(void) { sem own; open_mutex(&own); take(own); } // expect: mutex-kept
static void bad_wrapper(sem s) { take(s); } // expect: mutex-kept
void locks(void) { bad_wrapper(plain); }
void ok_given(void) { take(plain); give(plain); }

void bad_mixed(void) { take(mixed); } // expect: unknown-kept
void bad_changed(void) { take(changed); } // expect: unknown-kept
void bad_lent(void) { take(lent); } // expect: unknown-kept
void bad_same_factory(void) { take(idle); } // expect: unknown-kept
void bad_same_function(void) { take(other); } // expect: unknown-kept
void bad_mixed_field(struct device *d) { take(d->either); } // expect: unknown-kept
void bad_any_element(int i) { take(pair[i]); } // expect: unknown-kept
void bad_parameter(sem s) { take(s); } // expect: unknown-kept
static void bad_mixed_wrapper(sem s) { take(s); } // expect: unknown-kept
void waits_for_done(void) { bad_mixed_wrapper(done); }
void waits_for_idle(void) { bad_mixed_wrapper(idle); }

void ok_signal(void) { take(done); }
void ok_signal_by_getter(void) { take(the_signal()); }
void ok_signal_object(void) { take(&event); }
void ok_signal_element(void) { take(pair[1]); }
void ok_signal_field(struct device *d) { take(d->ready); }
static void ok_signal_wrapper(sem s) { take(s); }
void waits(void) { ok_signal_wrapper(done); ok_signal_wrapper(&event); }
