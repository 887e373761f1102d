model: tank
timing: events
state:
  level: {init: col}
  emptied: int32
flows:
  - rates: {level: 1}
triggers:
  - when: level >= 4.5
    do: level, emptied = 0, emptied + 1
