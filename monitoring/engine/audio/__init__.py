"""Decoding: a file becomes mono float32 samples at 11,025 Hz, on an unbroken time line.

Read in this order:

    container         opens a file as audio, and reads what its headers promise
    frames            decodes packets, and measures the time that damage took
    mono              mixes the channels and resamples
    decode            joins these into `stream_audio`, which is what callers use
    decoder_process   runs `stream_audio` in a child process, to use a second core
"""
