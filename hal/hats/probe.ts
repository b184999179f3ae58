// Asks the header's I2C bus for a HAT's codec. No register is written.
import { closeSync, openSync, readSync, writeSync } from "node:fs";
import { ioctl } from "../ioctl.ts";
import { CONSTANTS } from "../uapi.ts";

const BUS = "/dev/i2c-1";
const TI_ADDRESS = 0x18;
/** The address of both the WM8960 and the DA7212. */
const SHARED_ADDRESS = 0x1a;
/** Sensors also use 0x18, so a TLV320AIC3104 is confirmed by the reset values of its registers from 15 on. */
const TI_FIRST_REGISTER = 15;
const TI_RESET_VALUES = Buffer.of(0x80, 0x80, 0xff, 0xff, 0x78);

/** Each gives null or false if nothing acknowledges, or there is no bus. */
export interface CodecBus {
  read(address: number, count: number): Buffer | null;
  /** Sends one byte, which only selects a register. */
  select(address: number, register: number): boolean;
}

export interface Answers {
  /** Something is at a TLV320AIC3104's address. */
  readonly atTiAddress: boolean;
  /** The chip there has a TLV320AIC3104's reset values, so no driver has configured it. */
  readonly isFreshTi: boolean;
  /** Something is at a DA7212's address, and can be read. */
  readonly atDialogAddress: boolean;
  /** A WM8960 takes writes, and refuses reads. */
  readonly isWm8960: boolean;
}

function withDevice<Result>(address: number, action: (descriptor: number) => Result): Result | null {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(BUS, "r+");
    // Force the address, as the codec's driver holds it even after the HAT has been taken off.
    ioctl(descriptor, CONSTANTS.I2C_SLAVE_FORCE, address);
    return action(descriptor);
  } catch {
    return null;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export const HEADER_BUS: CodecBus = {
  read(address: number, count: number): Buffer | null {
    const bytes = Buffer.alloc(count);
    return withDevice(address, (device) => bytes.subarray(0, readSync(device, bytes)));
  },
  select: (address, register) => withDevice(address, (device) => writeSync(device, Buffer.of(register))) !== null,
};

export function probeCodecs(bus: CodecBus): Answers {
  const atTiAddress = bus.select(TI_ADDRESS, TI_FIRST_REGISTER);
  const registers = atTiAddress ? bus.read(TI_ADDRESS, TI_RESET_VALUES.length) : null;
  const atDialogAddress = bus.read(SHARED_ADDRESS, 1) !== null;
  return {
    atTiAddress,
    isFreshTi: registers?.equals(TI_RESET_VALUES) ?? false,
    atDialogAddress,
    isWm8960: !atDialogAddress && bus.select(SHARED_ADDRESS, 0),
  };
}
