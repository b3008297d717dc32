"""What runs on a Dask worker.

runs        the task that a dispatcher submits: one run, or several short ones
freezing    the task that freezes the inputs of a batch's runs
spreading   how a run that turns out long hands its tasks to the other workers
submitting  how a dispatcher, or such a run, gives Dask a task and gets its answer
calls       running pickled calls, and sending their errors back
preparing   a new worker's priority and kernels
"""
