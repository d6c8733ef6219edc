"""The published fingerprint methods, and ours, behind one interface. Nothing here imports Django.

A method turns a master into a print, and searches prints for hits. Read in this order:

    method, prints            the methods' interface, and what is stored
    frames, words, lookup     steps that several methods share
    placing                   fits a line through the times at which a query and a master agree
    mfcc, philips, sift,      a module for each published method
    bands, wavelet
    default                   the engine, behind the same interface
    choice                    checks a method's name and options, and loads it
    listening, scan           hits become the engine's matches, which join into plays as usual
    clips                     reads the short files that `compare` is given

docs/methods.md names each source, and lists our choices where a source is silent.
"""
