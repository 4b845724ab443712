from ._pass import InjectMagicStates as InjectMagicStates
