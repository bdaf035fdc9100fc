// stands in for: zephyr/* zephyr.h kernel.h spinlock.h logging/log.h sys/printk.h sys/__assert.h drivers/gpio.h
//
// Zephyr's kernel, its lists and logging, and the macros that define objects or register functions.
#ifndef CTLCHECK_ZEPHYR_H
#define CTLCHECK_ZEPHYR_H

#include "zephyr-devicetree.h"
#include "zephyr-util.h"

#if __has_include(<errno.h>)
#include <errno.h>
#include <string.h>
#include <sys/types.h>
#elif !defined(EINVAL)
enum {
    EPERM = 1, ENOENT = 2, EIO = 5, EAGAIN = 11, ENOMEM = 12, EACCES = 13, EFAULT = 14, EBUSY = 16, EEXIST = 17,
    ENODEV = 19, EINVAL = 22, ENOSPC = 28, ENOMSG = 35, ENODATA = 61, ENOSYS = 88, ETIMEDOUT = 116, EALREADY = 120,
    ENOTCONN = 128, ENOTSUP = 134
};
#endif

// Zephyr wraps the ticks in a structure. An integer also serves code for versions before 2.3, which passes numbers.
// Rules ask only whether a timeout is 0 or endless, so a tick is a microsecond.
typedef int64_t k_timeout_t, k_ticks_t;
#ifndef K_NO_WAIT
#define K_NO_WAIT ((k_timeout_t)0)
#endif
#ifndef K_FOREVER
#define K_FOREVER ((k_timeout_t)-1)
#endif
#ifndef K_TICKS
#define K_TICKS(ticks) ((k_timeout_t)(ticks))
#endif
#ifndef K_USEC
#define K_USEC(time) ((k_timeout_t)(time))
#endif
#ifndef K_MSEC
#define K_MSEC(time) ((k_timeout_t)(time) * 1000)
#endif
#ifndef K_SECONDS
#define K_SECONDS(time) K_MSEC((time) * 1000)
#endif
#ifndef K_MINUTES
#define K_MINUTES(time) K_SECONDS((time) * 60)
#endif
#ifndef K_TIMEOUT_EQ
#define K_TIMEOUT_EQ(a, b) ((a) == (b))
#endif
#ifndef SYS_FOREVER_MS
#define SYS_FOREVER_MS (-1)
#endif

#ifdef __cplusplus
extern "C" {
#endif

struct k_mutex { struct k_thread *owner; uint32_t lock_count; };
struct k_sem { unsigned count, limit; };
struct k_spinlock { int opaque; };
struct k_condvar { int opaque; };
struct k_event { uint32_t events; };
struct k_msgq { size_t msg_size; uint32_t max_msgs, used_msgs; };
struct k_queue { int opaque; };
struct k_fifo { struct k_queue _queue; };
struct k_mem_slab { int opaque; };
struct k_heap { int opaque; };
struct k_thread { int opaque; };
struct k_work_q { struct k_thread thread; };
struct k_work { void (*handler)(struct k_work *); };
struct k_work_delayable { struct k_work work; };
struct k_timer { void (*expiry_fn)(struct k_timer *), (*stop_fn)(struct k_timer *); void *user_data; };
struct k_poll_event;
struct ring_buf { uint8_t *buffer; uint32_t size; };
typedef struct k_spinlock_key { int key; } k_spinlock_key_t;
typedef struct k_thread *k_tid_t;
typedef char k_thread_stack_t;
typedef void (*k_work_handler_t)(struct k_work *), (*k_thread_entry_t)(void *, void *, void *);
typedef long atomic_t, atomic_val_t;

int k_mutex_init(struct k_mutex *), k_mutex_lock(struct k_mutex *, k_timeout_t), k_mutex_unlock(struct k_mutex *);
int k_sem_init(struct k_sem *, unsigned initial, unsigned most), k_sem_take(struct k_sem *, k_timeout_t);
void k_sem_give(struct k_sem *), k_sem_reset(struct k_sem *);
int k_condvar_wait(struct k_condvar *, struct k_mutex *, k_timeout_t);

k_spinlock_key_t k_spin_lock(struct k_spinlock *);
int k_spin_trylock(struct k_spinlock *, k_spinlock_key_t *);
void k_spin_unlock(struct k_spinlock *, k_spinlock_key_t), k_spin_release(struct k_spinlock *);
unsigned irq_lock(void);
void irq_unlock(unsigned key), k_cpu_atomic_idle(unsigned key), k_sched_lock(void), k_sched_unlock(void);
bool k_is_in_isr(void), k_is_pre_kernel(void), k_can_yield(void);
int pm_device_runtime_get(const struct device *), pm_device_runtime_put(const struct device *);

int32_t k_sleep(k_timeout_t), k_msleep(int32_t), k_usleep(int32_t);
void k_yield(void);
int64_t k_uptime_get(void);
int k_thread_join(struct k_thread *, k_timeout_t), k_poll(struct k_poll_event *, int count, k_timeout_t);
int k_msgq_get(struct k_msgq *, void *, k_timeout_t), k_msgq_put(struct k_msgq *, const void *, k_timeout_t);
void *k_fifo_get(struct k_fifo *, k_timeout_t), *k_queue_get(struct k_queue *, k_timeout_t);
void *k_malloc(size_t), *k_calloc(size_t count, size_t size);
void k_free(void *);
struct k_work_delayable *k_work_delayable_from_work(struct k_work *);
const struct device *device_get_binding(const char *name);
__attribute__((noreturn)) void k_panic(void), k_oops(void), k_fatal_halt(unsigned reason);
__attribute__((noreturn)) void sys_reboot(int kind), sys_poweroff(void);

typedef struct _snode { struct _snode *next; } sys_snode_t;
typedef struct _slist { sys_snode_t *head, *tail; } sys_slist_t;
typedef struct _dnode { struct _dnode *next, *prev; } sys_dnode_t, sys_dlist_t;

// The element of a list or section that follows `previous`, or the first. Null at the end.
void *ctlcheck_next(const void *list, const void *previous);
void *ctlcheck_element(const char *section, size_t index);
void ctlcheck_connect(int line, void (*handler)(const void *), const void *argument);

#ifdef __cplusplus
}
#endif

#ifndef K_SPINLOCK
#define K_SPINLOCK(lock) \
    for (k_spinlock_key_t ctlcheck_left = {0}, ctlcheck_key = k_spin_lock(lock); !ctlcheck_left.key; \
         k_spin_unlock(lock, ctlcheck_key), ctlcheck_left.key = 1)
#endif
#ifndef K_SPINLOCK_BREAK
#define K_SPINLOCK_BREAK continue
#endif

#define CTLCHECK_WALK(list, item) \
    for (item = (__typeof__(item))ctlcheck_next(list, 0); item; item = (__typeof__(item))ctlcheck_next(list, item))
#define CTLCHECK_WALK_SAFE(list, item, next) \
    for (item = (__typeof__(item))ctlcheck_next(list, 0); \
         item && (next = (__typeof__(next))ctlcheck_next(list, item), 1); item = next)
#ifndef SYS_SLIST_FOR_EACH_NODE
#define SYS_SLIST_FOR_EACH_NODE(list, item) CTLCHECK_WALK(list, item)
#endif
#ifndef SYS_SLIST_FOR_EACH_NODE_SAFE
#define SYS_SLIST_FOR_EACH_NODE_SAFE(list, item, next) CTLCHECK_WALK_SAFE(list, item, next)
#endif
#ifndef SYS_SLIST_FOR_EACH_CONTAINER
#define SYS_SLIST_FOR_EACH_CONTAINER(list, item, member) CTLCHECK_WALK(list, item)
#endif
#ifndef SYS_SLIST_FOR_EACH_CONTAINER_SAFE
#define SYS_SLIST_FOR_EACH_CONTAINER_SAFE(list, item, next, member) CTLCHECK_WALK_SAFE(list, item, next)
#endif
#ifndef SYS_SLIST_PEEK_HEAD_CONTAINER
#define SYS_SLIST_PEEK_HEAD_CONTAINER(list, item, member) ((__typeof__(item))ctlcheck_next(list, 0))
#endif
#ifndef SYS_SLIST_STATIC_INIT
#define SYS_SLIST_STATIC_INIT(list) {0, 0}
#endif
#ifndef SYS_DLIST_FOR_EACH_NODE
#define SYS_DLIST_FOR_EACH_NODE SYS_SLIST_FOR_EACH_NODE
#endif
#ifndef SYS_DLIST_FOR_EACH_NODE_SAFE
#define SYS_DLIST_FOR_EACH_NODE_SAFE SYS_SLIST_FOR_EACH_NODE_SAFE
#endif
#ifndef SYS_DLIST_FOR_EACH_CONTAINER
#define SYS_DLIST_FOR_EACH_CONTAINER SYS_SLIST_FOR_EACH_CONTAINER
#endif
#ifndef SYS_DLIST_FOR_EACH_CONTAINER_SAFE
#define SYS_DLIST_FOR_EACH_CONTAINER_SAFE SYS_SLIST_FOR_EACH_CONTAINER_SAFE
#endif
#ifndef SYS_DLIST_STATIC_INIT
#define SYS_DLIST_STATIC_INIT(list) {list, list}
#endif

#ifndef STRUCT_SECTION_ITERABLE
#define STRUCT_SECTION_ITERABLE(type, name) __attribute__((used)) struct type name
#endif
#ifndef STRUCT_SECTION_ITERABLE_NAMED
#define STRUCT_SECTION_ITERABLE_NAMED(type, order, name) STRUCT_SECTION_ITERABLE(type, name)
#endif
#ifndef STRUCT_SECTION_FOREACH
#define STRUCT_SECTION_FOREACH(type, item) \
    for (struct type *item = (struct type *)ctlcheck_next(#type, 0); item; \
         item = (struct type *)ctlcheck_next(#type, item))
#endif
#ifndef STRUCT_SECTION_GET
#define STRUCT_SECTION_GET(type, index, result) (*(result) = (struct type *)ctlcheck_element(#type, index))
#endif
#ifndef STRUCT_SECTION_COUNT
#define STRUCT_SECTION_COUNT(type, result) (*(result) = SECTION_COUNT_##type)
#endif

#ifndef K_MUTEX_DEFINE
#define K_MUTEX_DEFINE(name) struct k_mutex name
#endif
#ifndef K_SEM_DEFINE
#define K_SEM_DEFINE(name, initial, most) struct k_sem name
#endif
#ifndef K_CONDVAR_DEFINE
#define K_CONDVAR_DEFINE(name) struct k_condvar name
#endif
#ifndef K_EVENT_DEFINE
#define K_EVENT_DEFINE(name) struct k_event name
#endif
#ifndef K_MSGQ_DEFINE
#define K_MSGQ_DEFINE(name, ...) struct k_msgq name
#endif
#ifndef K_QUEUE_DEFINE
#define K_QUEUE_DEFINE(name) struct k_queue name
#endif
#ifndef K_FIFO_DEFINE
#define K_FIFO_DEFINE(name) struct k_fifo name
#endif
#ifndef K_HEAP_DEFINE
#define K_HEAP_DEFINE(name, bytes) struct k_heap name
#endif
#ifndef K_MEM_SLAB_DEFINE
#define K_MEM_SLAB_DEFINE(name, ...) struct k_mem_slab name
#endif
#ifndef K_MEM_SLAB_DEFINE_STATIC
#define K_MEM_SLAB_DEFINE_STATIC(name, ...) static struct k_mem_slab name
#endif
#ifndef K_WORK_DEFINE
#define K_WORK_DEFINE(name, handler) struct k_work name = {handler}
#endif
#ifndef K_WORK_DELAYABLE_DEFINE
#define K_WORK_DELAYABLE_DEFINE(name, handler) struct k_work_delayable name = {{handler}}
#endif
#ifndef K_TIMER_DEFINE
#define K_TIMER_DEFINE(name, expiry, stop) struct k_timer name = {expiry, stop}
#endif
#ifndef K_THREAD_STACK_DEFINE
#define K_THREAD_STACK_DEFINE(name, bytes) k_thread_stack_t name[1]
#endif
#ifndef K_KERNEL_STACK_DEFINE
#define K_KERNEL_STACK_DEFINE K_THREAD_STACK_DEFINE
#endif
#ifndef K_KERNEL_STACK_MEMBER
#define K_KERNEL_STACK_MEMBER K_THREAD_STACK_DEFINE
#endif
#ifndef ATOMIC_DEFINE
#define ATOMIC_DEFINE(name, bits) atomic_t name[1]
#endif
#ifndef ATOMIC_INIT
#define ATOMIC_INIT(value) (value)
#endif
#ifndef RING_BUF_DECLARE
#define RING_BUF_DECLARE(name, bytes) struct ring_buf name
#endif

// Keeps the addresses that the system is given, so that the functions behind them stay in use.
#define CTLCHECK_KEEP(...) __attribute__((used)) static const void *const UTIL_CAT(ctlcheck_kept_, __COUNTER__)[] = \
    {FOR_EACH((const void *), (,), __VA_ARGS__)}
#ifndef SYS_INIT
#define SYS_INIT(function, level, priority) CTLCHECK_KEEP(function)
#endif
#ifndef K_THREAD_DEFINE
#define K_THREAD_DEFINE(name, stack, entry, a, b, c, ...) CTLCHECK_KEEP(entry, a, b, c); extern const k_tid_t name
#endif
#ifndef DEVICE_DT_DEFINE
#define DEVICE_DT_DEFINE(node, init, power, data, config, level, priority, ...) \
    CTLCHECK_KEEP(init, data, config, __VA_ARGS__);
#endif
#ifndef DEVICE_DT_INST_DEFINE
#define DEVICE_DT_INST_DEFINE DEVICE_DT_DEFINE
#endif
#ifndef SENSOR_DEVICE_DT_INST_DEFINE
#define SENSOR_DEVICE_DT_INST_DEFINE DEVICE_DT_DEFINE
#endif
#ifndef DEVICE_API
#define DEVICE_API(class, name) const struct class##_driver_api name
#endif
#ifndef PM_DEVICE_DT_INST_GET
#define PM_DEVICE_DT_INST_GET(instance) 0
#endif
#ifndef PM_DEVICE_DT_INST_DEFINE
#define PM_DEVICE_DT_INST_DEFINE(instance, action, ...) CTLCHECK_KEEP(action)
#endif
#ifndef INPUT_CALLBACK_DEFINE
#define INPUT_CALLBACK_DEFINE(device, ...) CTLCHECK_KEEP(__VA_ARGS__)
#endif
#ifndef SETTINGS_STATIC_HANDLER_DEFINE
#define SETTINGS_STATIC_HANDLER_DEFINE(name, tree, ...) CTLCHECK_KEEP(__VA_ARGS__)
#endif
#ifndef IRQ_CONNECT
#define IRQ_CONNECT(line, priority, handler, argument, flags) \
    ctlcheck_connect(line, (void (*)(const void *))(handler), (const void *)(argument))
#endif
#ifndef ISR_DIRECT_DECLARE
#define ISR_DIRECT_DECLARE(name) int name(void)
#endif

// Of Bluetooth's tables, only the callbacks and their data are kept.
#ifndef BT_CONN_CB_DEFINE
#define BT_CONN_CB_DEFINE(name) __attribute__((used)) static const struct bt_conn_cb bt_conn_cb_##name
#endif
#ifndef BT_DATA
#define BT_DATA(kind, ...) {0}
#endif
#ifndef BT_DATA_BYTES
#define BT_DATA_BYTES(kind, ...) {0}
#endif
#ifndef BT_GATT_SERVICE_DEFINE
#define BT_GATT_SERVICE_DEFINE(name, ...) CTLCHECK_KEEP(__VA_ARGS__); extern const struct bt_gatt_service_static name
#endif
#ifndef BT_GATT_PRIMARY_SERVICE
#define BT_GATT_PRIMARY_SERVICE(uuid) 0
#endif
#ifndef BT_GATT_CHARACTERISTIC
#define BT_GATT_CHARACTERISTIC(uuid, properties, permissions, read, write, data) read, write, data
#endif
#ifndef BT_GATT_DESCRIPTOR
#define BT_GATT_DESCRIPTOR(uuid, permissions, read, write, data) read, write, data
#endif
#ifndef BT_GATT_CCC
#define BT_GATT_CCC(changed, permissions) changed
#endif
#ifndef BT_GATT_CUD
#define BT_GATT_CUD(text, permissions) 0
#endif
#ifndef BT_GATT_CPF
#define BT_GATT_CPF(format) 0
#endif

// Of a shell command, only the handler is kept.
#ifndef SHELL_STATIC_SUBCMD_SET_CREATE
#define SHELL_STATIC_SUBCMD_SET_CREATE(name, ...) CTLCHECK_KEEP(__VA_ARGS__)
#endif
#ifndef SHELL_CMD_REGISTER
#define SHELL_CMD_REGISTER(name, children, help, handler) CTLCHECK_KEEP(handler)
#endif
#ifndef SHELL_CMD_ARG_REGISTER
#define SHELL_CMD_ARG_REGISTER(name, children, help, handler, least, more) CTLCHECK_KEEP(handler)
#endif
#ifndef SHELL_CMD
#define SHELL_CMD(name, children, help, handler) handler
#endif
#ifndef SHELL_CMD_ARG
#define SHELL_CMD_ARG(name, children, help, handler, least, more) handler
#endif
#ifndef SHELL_SUBCMD_SET_END
#define SHELL_SUBCMD_SET_END 0
#endif

// A message does nothing but evaluate its arguments.
#ifndef LOG_MODULE_REGISTER
#define LOG_MODULE_REGISTER(...)
#endif
#ifndef LOG_MODULE_DECLARE
#define LOG_MODULE_DECLARE(...)
#endif
#ifndef LOG_ERR
#define LOG_ERR(...) ((void)(__VA_ARGS__))
#endif
#ifndef LOG_WRN
#define LOG_WRN(...) ((void)(__VA_ARGS__))
#endif
#ifndef LOG_INF
#define LOG_INF(...) ((void)(__VA_ARGS__))
#endif
#ifndef LOG_DBG
#define LOG_DBG(...) ((void)(__VA_ARGS__))
#endif
#ifndef LOG_HEXDUMP_ERR
#define LOG_HEXDUMP_ERR LOG_ERR
#endif
#ifndef LOG_HEXDUMP_WRN
#define LOG_HEXDUMP_WRN LOG_WRN
#endif
#ifndef LOG_HEXDUMP_INF
#define LOG_HEXDUMP_INF LOG_INF
#endif
#ifndef LOG_HEXDUMP_DBG
#define LOG_HEXDUMP_DBG LOG_DBG
#endif
#endif
