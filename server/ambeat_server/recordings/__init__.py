"""Raw data from phones: recordings, chunks and symptoms."""
