from ._api import plan as plan
from ._magic import Magic as Magic
from ._magic import split_instruction as split_instruction
from ._plan import Level as Level
from ._plan import Plan as Plan
from ._program import ProgramPlan as ProgramPlan
from ._program import plan_circuit as plan_circuit
