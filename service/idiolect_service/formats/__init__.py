"""Files that people read and write: subtitles and word lists."""
