// How interrupt handlers are known on a microcontroller, whatever its RTOS.
//
// This file has no rules of its own. The packs for firmware import it.

declare section ".isr_vector*", ".vectors*", ".vector_table*", ".intvec*", ".interrupt_vector*" registers as interrupt;
declare attribute interrupt, signal, isr registers as interrupt;
declare call NVIC_SetVector(_, $f) | call __NVIC_SetVector(_, $f) | call irq_set_exclusive_handler(_, $f)
      | call irq_add_shared_handler(_, $f, _) registers $f as interrupt;

// The handlers of faults are left out: what they do on the way to a reset is a last resort.
declare function SysTick_Handler runs as interrupt;
declare function *_IRQHandler, *_isr, *_ISR, *_isr_handler, *_irq_handler may run as interrupt;

// IPSR, and the low bits of SCB->ICSR, hold the number of the exception that a Cortex-M is handling.
declare read ICSR & 0x1FF steady;
declare read ICSR & 0x1FF returns != 0 in interrupt;
declare call __get_IPSR() steady;
declare call __get_IPSR() returns != 0 in interrupt;

declare call NVIC_SystemReset() | call __NVIC_SystemReset() | call sd_nvic_SystemReset() halts;
