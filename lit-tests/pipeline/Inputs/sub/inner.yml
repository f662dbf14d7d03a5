passes: [fold]
