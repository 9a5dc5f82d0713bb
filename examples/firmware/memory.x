/* Arm's MPS2 board with the AN386 image. The linker finds this file in the folder that it runs in. */
MEMORY {
  FLASH : ORIGIN = 0x00000000, LENGTH = 4M
  RAM : ORIGIN = 0x20000000, LENGTH = 512K
}
