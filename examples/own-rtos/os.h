typedef struct os_sem *os_sem_t;

os_sem_t os_mutex_new(void);
os_sem_t os_event_new(void);
int os_take(os_sem_t sem, int ticks);   // 0 if it has got it
void os_give(os_sem_t sem);
void os_sleep(int ticks);
void os_irq_off(void);
void os_irq_on(void);
int os_in_irq(void);
void os_irq_attach(int line, void (*handler)(void));
void os_task_start(void (*entry)(void));
void os_task_exit(void);
