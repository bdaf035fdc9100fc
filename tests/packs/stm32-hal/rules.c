#include "stub.h"

/* stm32-handle-never-unlocked */

int bad_handle_early_return(Handle *h) {
    __HAL_LOCK(h); // expect: stm32-handle-never-unlocked
    if (choice()) return HAL_ERROR;
    __HAL_UNLOCK(h);
    return HAL_OK;
}

int ok_handle_early_return(Handle *h) {
    __HAL_LOCK(h); // ok: stm32-handle-never-unlocked
    if (choice()) { h->Lock = HAL_UNLOCKED; return HAL_ERROR; }
    __HAL_UNLOCK(h);
    return HAL_OK;
}

int ok_interrupt_unlocks(Handle *h) { __HAL_LOCK(h); work(); return HAL_OK; }

/* stm32-flash */

void bad_flash_early_return(void) {
    if (HAL_FLASH_Unlock() != HAL_OK) return; // expect: stm32-flash-never-locked
    if (choice()) return;
    HAL_FLASH_Lock();
}

void ok_flash_early_return(void) {
    if (HAL_FLASH_Unlock() != HAL_OK) return; // ok: stm32-flash-never-locked
    if (choice()) { HAL_FLASH_Lock(); return; }
    HAL_FLASH_Lock();
}

void bad_written_late(void) {
    HAL_FLASH_Unlock();
    HAL_FLASH_Lock(); // expect: stm32-flash-written-while-locked
    HAL_FLASH_Program(0, 0, 1);
}

void ok_written_in_time(void) {
    HAL_FLASH_Unlock();
    HAL_FLASH_Program(0, 0, 1);
    HAL_FLASH_Lock(); // ok: stm32-flash-written-while-locked
}

/* stm32-hsem */

void bad_hsem_early_return(void) {
    while (HAL_HSEM_FastTake(3) != HAL_OK) work(); // expect: stm32-hsem-not-given-back
    if (choice()) return;
    HAL_HSEM_Release(3, 0);
}

void ok_hsem_early_return(void) {
    while (HAL_HSEM_FastTake(3) != HAL_OK) work(); // ok: stm32-hsem-not-given-back
    if (choice()) { HAL_HSEM_Release(3, 0); return; }
    HAL_HSEM_Release(3, 0);
}

/* stm32-delay-in-interrupt */

void HAL_GPIO_EXTI_Callback(int pin) { HAL_Delay(20); } // expect: stm32-delay-in-interrupt
void HAL_UART_RxCpltCallback(Handle *h) { work(); } // ok: stm32-delay-in-interrupt
void HAL_UART_MspInit(Handle *h) { HAL_Delay(1); }
