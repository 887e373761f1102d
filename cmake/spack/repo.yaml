repo:
  namespace: terrane
