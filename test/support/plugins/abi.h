// The part of Mumble's plugin interface that the test plugins use, so that the tests need none of Mumble's files.
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef API_MINOR
#define API_MINOR 2
#endif

typedef int mumble_error_t, mumble_talking_state_t;
typedef struct { int32_t major, minor, patch; } mumble_version_t;
struct MumbleStringWrapper { const char *data; size_t size; bool needsReleasing; };

#define OWN(name, ...) int (*name)(uint32_t, __VA_ARGS__)
#define ONLINE(name, ...) OWN(name, int32_t, __VA_ARGS__)

typedef struct {
  OWN(freeMemory, const void *);
  OWN(getActiveServerConnection, int32_t *);
  ONLINE(isConnectionSynchronized, bool *);
  ONLINE(getLocalUserID, uint32_t *);
  ONLINE(getUserName, uint32_t, const char **);
  ONLINE(getChannelName, int32_t, const char **);
  ONLINE(getAllUsers, uint32_t **, size_t *);
  ONLINE(getAllChannels, int32_t **, size_t *);
  ONLINE(getChannelOfUser, uint32_t, int32_t *);
  ONLINE(getUsersInChannel, int32_t, uint32_t **, size_t *);
  OWN(getLocalUserTransmissionMode, unsigned *);
  ONLINE(isUserLocallyMuted, uint32_t, bool *);
  OWN(isLocalUserMuted, bool *);
  OWN(isLocalUserDeafened, bool *);
  ONLINE(getUserHash, uint32_t, const char **);
  ONLINE(getServerHash, const char **);
  ONLINE(getUserComment, uint32_t, const char **);
  ONLINE(getChannelDescription, int32_t, const char **);
  OWN(requestLocalUserTransmissionMode, int);
  ONLINE(requestUserMove, uint32_t, int32_t, const char *);
  OWN(requestMicrophoneActivationOvewrite, bool);
  ONLINE(requestLocalMute, uint32_t, bool);
  OWN(requestLocalUserMute, bool);
  OWN(requestLocalUserDeaf, bool);
  ONLINE(requestSetLocalUserComment, const char *);
  ONLINE(findUserByName, const char *, uint32_t *);
  ONLINE(findChannelByName, const char *, int32_t *);
  OWN(getMumbleSetting_bool, int, bool *);
  OWN(getMumbleSetting_int, int, int64_t *);
  OWN(getMumbleSetting_double, int, double *);
  OWN(getMumbleSetting_string, int, const char **);
  OWN(setMumbleSetting_bool, int, bool);
  OWN(setMumbleSetting_int, int, int64_t);
  OWN(setMumbleSetting_double, int, double);
  OWN(setMumbleSetting_string, int, const char *);
  ONLINE(sendData, const uint32_t *, size_t, const uint8_t *, size_t, const char *);
  OWN(log, const char *);
#if API_MINOR >= 2
  OWN(playSample, const char *, float);
#else
  OWN(playSample, const char *);
#endif
} MumbleAPI;
