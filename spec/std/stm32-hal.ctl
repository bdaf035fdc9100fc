// STM32Cube's HAL: the lock of a handle, the flash's lock, hardware semaphores, and its callbacks.

import "std/interrupts";
import "std/templates";

const HAL_OK = 0;
const HAL_UNLOCKED = 0;

// The HAL calls these from its interrupt handlers. Those that end in MspInitCallback run in the caller of an Init.
declare function
    HAL_*CpltCallback*, HAL_*CompleteCallback, HAL_*ErrorCallback*, HAL_*AbortCallback, HAL_*EventCallback,
    HAL_*ElapsedCallback, HAL_*CaptureCallback, HAL_*PulseFinishedCallback, HAL_*TriggerCallback, HAL_*MatchCallback,
    HAL_*WakeupCallback, HAL_*LevelOutOfWindow*Callback, HAL_*UnderrunCallback*, HAL_*FifoThresholdCallback,
    HAL_*TimeOutCallback, HAL_*_AddrCallback, HAL_*_ITCallback, HAL_GPIO_EXTI_*Callback, HAL_TIMEx_*Callback,
    HAL_LPTIM_*WriteCallback, HAL_LPTIM_Direction*Callback, HAL_*CAN_Rx*Callback, HAL_*CAN_Tx*Callback,
    HAL_CAN_SleepCallback, HAL_CAN_WakeUp*Callback, HAL_DCMI_*syncCallback, HAL_DSI_TearingEffectCallback,
    HAL_DSI_EndOfRefreshCallback, HAL_PCD_*StageCallback, HAL_PCD_SOFCallback, HAL_PCD_ResetCallback,
    HAL_PCD_SuspendCallback, HAL_PCD_ResumeCallback, HAL_PCD_*onnectCallback, HAL_PCD_ISO*Callback,
    HAL_PCDEx_LPM_Callback, HAL_HCD_*_Callback, HAL_PWR*_PV*Callback, HAL_RCC_CSSCallback, HAL_RNG_Ready*Callback,
    HAL_FLASH_EndOfOperationCallback, HAL_HSEM_FreeCallback, HAL_SYSTICK_Callback, CDC_Receive_FS, CDC_Receive_HS
    runs as interrupt;
declare store _->Xfer*Callback = $f registers $f as interrupt;
declare call HAL_UART_RegisterRxEventCallback(_, $f) | call HAL_I2C_RegisterAddrCallback(_, $f)
      | call HAL_*_RegisterCallback(_, _, $f) registers $f as interrupt;
declare call HAL_NVIC_SystemReset() | call HAL_PWR_EnterSTANDBYMode() | call HAL_PWREx_EnterSHUTDOWNMode() halts;

let stm32_unlocks($h) = call __HAL_UNLOCK($h) | store $h->Lock = HAL_UNLOCKED;

// A handle is locked with __HAL_LOCK, and unlocked on some paths but not on all.
//
// Every later call on that handle returns HAL_BUSY. A function that no path unlocks in is taken to leave that
// to its interrupt, and is not reported. Nor are those that start a DMA transfer, which do the same.
//
// To mend it, call __HAL_UNLOCK on the path that the finding shows.
rule stm32-handle-never-unlocked {
    message "$h is locked, and on some path never unlocked";
    after call __HAL_LOCK($h) & !from HAL_DMA*_*Start*;
    provided E[!returned U stm32_unlocks($h)];
    require AF stm32_unlocks($h);
}

// The flash is unlocked, and on some path not locked again.
//
// A stray write can then change the program.
//
// To mend it, call HAL_FLASH_Lock on the path that the finding shows.
rule stm32-flash-never-locked {
    message "the flash is unlocked and never locked again";
    severity warning;
    after call HAL_FLASH_Unlock() returns == HAL_OK;
    require AF (call HAL_FLASH_Lock() | call HAL_FLASH_OB_Launch() | at_halt);
}

// The flash is locked, and then programmed or erased with no unlock between.
//
// The write fails, and the data is lost.
//
// To mend it, call HAL_FLASH_Unlock first, or lock the flash only after the last write.
rule stm32-flash-written-while-locked {
    message "the flash is locked here, and written later";
    after call HAL_FLASH_Lock();
    require A[!(call HAL_FLASH_Program*(...) | call HAL_FLASHEx_Erase*(...)) W call HAL_FLASH_Unlock()];
}

// This is about the hardware semaphores that two cores share. One that is released at once signals the other core.
use semaphore(
    take($s)    = call HAL_HSEM_Take($s, _) returns == HAL_OK | call HAL_HSEM_FastTake($s) returns == HAL_OK,
    give($s)    = call HAL_HSEM_Release($s, _),
    attempt($s) = call HAL_HSEM_Take($s, _) | call HAL_HSEM_FastTake($s),
) as stm32-hsem;

// An interrupt handler, or a callback of the HAL, calls HAL_Delay.
//
// The delay ends when the tick's interrupt has counted far enough. That has the lowest priority by default, so
// it cannot run, and the handler hangs.
//
// To mend it, set a flag and wait in the main loop or in a task.
rule stm32-delay-in-interrupt {
    message "HAL_Delay is called in an interrupt";
    severity warning;
    inside context interrupt;
    require AG !call HAL_Delay(_);
    at forbidden call;
}
