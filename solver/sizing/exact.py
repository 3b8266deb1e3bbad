TreeProgram=None
