"""The engine at work for a speaker: files, streams, enrolments and corrections, in no protocol's terms."""
