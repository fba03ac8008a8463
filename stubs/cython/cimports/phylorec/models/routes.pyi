from phylorec.models.routes import *
