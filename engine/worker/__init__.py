"""The engine in a child process, so that the caller stays free and can stop it at any moment.

Parent and child share a scratch folder. The child appends one line to a journal for each step,
after writing any result that the line announces. Reading a file never blocks, on any platform,
so the parent needs no thread.
"""

from .parent import Product, Task, Worker, WorkerError

__all__ = ["Product", "Task", "Worker", "WorkerError"]
