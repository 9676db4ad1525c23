"""The HTTP interface. Routes check who asks and how much; the answers come from `questions`."""
