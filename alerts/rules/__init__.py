"""The rules. Each turns buckets or readings into verdicts, and is free of I/O."""
