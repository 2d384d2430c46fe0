"""The component library, with its reviews, corrective actions, diagrams and trees."""
