/** Those of Mumble_ErrorCode that Holler returns. */
export const ERRORS = {
  INTERNAL_ERROR: -2,
  GENERIC_ERROR: -1,
  POINTER_NOT_FOUND: 1,
  NO_ACTIVE_CONNECTION: 2,
  USER_NOT_FOUND: 3,
  CHANNEL_NOT_FOUND: 4,
  CONNECTION_NOT_FOUND: 5,
  UNKNOWN_TRANSMISSION_MODE: 6,
  AUDIO_NOT_AVAILABLE: 7,
  INVALID_SAMPLE: 8,
  INVALID_PLUGIN_ID: 9,
  INVALID_MUTE_TARGET: 10,
  CONNECTION_UNSYNCHRONIZED: 11,
  UNKNOWN_SETTINGS_KEY: 14,
  WRONG_SETTINGS_TYPE: 15,
  DATA_TOO_BIG: 17,
  DATA_ID_TOO_LONG: 18,
  OPERATION_UNSUPPORTED_BY_SERVER: 20,
};

/** Ends an API function with that code. */
export class ApiError {
  constructor(readonly name: keyof typeof ERRORS) {}
}

export function refuse(name: keyof typeof ERRORS): never {
  throw new ApiError(name);
}
