// spec: contexts.ctl
typedef void (*handler)(void);
void delay(int), irq_attach(int, handler), notify_on(int, handler), task_create(handler), keep(handler);
struct driver { handler on_irq, on_idle; };
struct other { handler on_irq; };
#define IRQ_DEFINE(number, function) extern int irq_##number
#define MY_IRQ(name) IRQ_DEFINE(name, name##_fired)
#define OTHER_DEFINE(number, function) extern int other_##number

static void bad_direct(void) { delay(1); } // expect: sleeps
static void bad_cast(int unused) { delay(1); } // expect: sleeps
static void bad_local(void) { delay(1); } // expect: sleeps
static void bad_wrapped(void) { delay(1); } // expect: sleeps
static void bad_in_table(void) { delay(1); } // expect: sleeps
static void bad_by_number(void) { delay(1); } // expect: sleeps
static void ok_other_number(void) { delay(1); }
static void ok_no_wait(void) { delay(0); }
static void ok_task(void) { delay(1); }
static void ok_kept(void) { delay(1); }

static void attach(handler own, handler other) { irq_attach(3, own); keep(other); }
static const struct { int line; handler run; } lines[] = {{4, bad_in_table}, {5, ok_no_wait}};

void by_calls(void) {
    handler chosen = bad_local;
    irq_attach(0, bad_direct);
    irq_attach(1, (handler)&bad_cast);
    irq_attach(2, chosen);
    attach(bad_wrapped, ok_kept);
    for (int i = 0; i < 2; i++) irq_attach(lines[i].line, lines[i].run);
    notify_on(1, bad_by_number);
    notify_on(2, ok_other_number);
    task_create(ok_task);
}

static void bad_file_scope(void) { delay(1); } // expect: sleeps
static void bad_pasted_fired(void) { delay(1); } // expect: sleeps
static void bad_dropped(void) { delay(1); } // expect: sleeps
static void ok_other_macro(void) { delay(1); }
IRQ_DEFINE(7, bad_file_scope);
MY_IRQ(bad_pasted);
OTHER_DEFINE(8, ok_other_macro);
void by_macro(void) { IRQ_DEFINE(9, (handler)bad_dropped); }

static void bad_initialised(void) { delay(1); } // expect: sleeps
static void bad_assigned(void) { delay(1); } // expect: sleeps
static void bad_set(void) { delay(1); } // expect: sleeps
static void ok_other_field(void) { delay(1); }
static void ok_other_struct(void) { delay(1); }
struct driver uart = {bad_initialised, ok_other_field};
struct other spi = {ok_other_struct};
static void set(struct driver *d, handler own) { d->on_irq = own; }
void by_fields(struct driver *d) { d->on_irq = bad_assigned; set(d, bad_set); }
