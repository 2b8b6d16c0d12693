"""Live video: a source, ffmpeg making its ladder as it goes, and the stream that viewers get."""
