"""How much one request may bring. tests/docs/generate.py puts these into the manual."""

UPLOAD_BYTES = 2 * 1024**3
DOCUMENT_BYTES = 2 * 1024**2  # anything but audio, as it is read into memory
PROFILE_BYTES = 24 * 1024**2  # an adapter has 4 MB for `small`, 9 for `large`, and 18 for large-v3
SUBTITLE_BYTES = 8 * 1024**2  # of utterances to make a document or subtitles of; six hours have 4 MB
TRANSCRIPTION_SECONDS = 6 * 3600
ENROLMENT_SECONDS = TRANSCRIPTION_SECONDS
ENROLMENT_CHARACTERS = 500_000  # without the times and markup of subtitles
TRANSCRIPT_BYTES = 8 * 1024**2  # with them
CORRECTION_CHARACTERS = 5000
UTTERANCE_SECONDS = 28.5  # one that is restored; recognition makes none longer
TEXT_CHARACTERS = 200_000
PROMPTS = 100
FRAME_BYTES = 64 * 1024**2  # one websocket message
MESSAGE_SECONDS = TRANSCRIPTION_SECONDS  # of audio in one: compressed, its bytes could hold years
APPEND_BYTES = 15 * 1024**2  # of audio in one Realtime event, as at OpenAI
READ_AHEAD_BYTES = 64 * 1024**2  # of Realtime events that wait their turn
CLIENT_SECRET_CHARACTERS = 7000  # it travels in a header, and a header's line may have 8 kB
UNCOMMITTED_SECONDS = 30 * 60  # of speech in one Realtime item
NBEST = 20
HISTORY_EVENTS = 50  # that a stream's editing starts from
SPEAKER_ID_CHARACTERS = 200
IDEMPOTENCY_KEY_CHARACTERS = 255
PAGE_SPEAKERS = 1000
IDENTIFIED_AMONG = 1000  # speakers in a namespace; each utterance asks the store about them all
VOICE_SPANS = 10_000

# For how long a speaker's utterances can be corrected, and how many of them.
MEMO_MINUTES = 60
MEMO_BYTES = 32 * 1024**2
MEMOS = 2000

# A speaker's kept recordings, and the records of their tunings.
KEPT_SECONDS = 30 * 60
KEPT_RECORDINGS = 1000
KEPT_TUNINGS = 10

MOST_KEPT_VERSIONS = 100  # that an operator may ask for; a backup's line must hold twice as many

QUEUED_TUNINGS = 100  # in one namespace, running ones included
TUNING_ATTEMPTS = 3
LEASE_SECONDS = 15.0  # after which a silent worker's tuning goes to another

# The kept speech at which a tuning starts by itself: in all for the first, and new for a later one.
FIRST_TUNING_SECONDS = 10 * 60
RETUNING_SECONDS = 2 * 60
RETUNING_SHARE = 0.25  # of what the last one had
# One is also due if the last was for another Whisper. Replicas that differ must not keep undoing each other.
SWITCHING_SECONDS = 24 * 3600
# It waits until nothing has been kept for a while, so as not to start in the middle of an enrolment.
SETTLING_SECONDS = 10.0
MOST_SETTLING_SECONDS = 600.0

# Profiles in memory, and for how long after their last use.
CACHE_BYTES = 256 * 1024**2
CACHE_MINUTES = 60

BACKLOG_BYTES = 256 * 1024**2  # of streams' lessons and memos, held while the store is down
LOOKUP_SECONDS = 2.0  # then recognition starts without the store
WIND_UP_SECONDS = 5.0  # after SIGTERM, for a stream's audio that was already sent
